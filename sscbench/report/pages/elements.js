// Small tools for building the page. All text goes in as text, never as markup.
const byId = id => document.getElementById(id);

function element(tag, children = [], properties = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...[children].flat().filter(child => child != null && child !== false));
  return made;
}

async function unpacked(id) {
  const bytes = Uint8Array.from(atob(byId(id).textContent), letter => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

async function copy(text, button) {
  try {
    await navigator.clipboard.writeText(text);
  } catch {  // browsers offer no clipboard object to a page that came over plain HTTP
    const area = element("textarea", text);
    button.after(area);
    area.select();
    document.execCommand("copy");
    area.remove();
    button.focus();
  }
  const label = button.dataset.label ??= button.textContent;
  button.textContent = "Copied";
  setTimeout(() => { button.textContent = label; }, 1500);
}

function commandBox(command) {
  const button = element("button", "Copy the command", { onclick: () => copy(command, button) });
  return element("div", [element("pre", command), button]);
}
