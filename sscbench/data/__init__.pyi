from .cache import cached_data as cached_data
from .download import SourceFile as SourceFile
from .download import fetch as fetch
from .download import find_local as find_local
from .user_files import read_array as read_array
from .user_files import read_clusters as read_clusters
from .user_files import read_file as read_file
