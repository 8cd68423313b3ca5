"""The small digits that ship with scikit-learn."""

from sscbench import Context, Data, Dataset, PictureShape


class Digits(Dataset):
    """Handwritten digits at 8×8 pixels."""

    name = "digits"
    cites = ("alpaydin1998optical",)
    research_field = "handwriting"
    size = "1797 × 64, 10 classes"
    source = "ships with scikit-learn"
    licence = "CC BY 4.0"
    citation = "Alpaydin, Kaynak. Optical Recognition of Handwritten Digits. UCI, 1998."

    def load(self, context: Context) -> Data:
        from sklearn.datasets import load_digits

        X, y = load_digits(return_X_y=True)
        return Data(X, y, picture_shape=PictureShape(8, 8))
