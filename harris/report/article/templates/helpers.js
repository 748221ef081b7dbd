// Scripts put editors' words in the page only as text nodes, never as markup.
const addElement = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));
const number = (value) => value.toLocaleString("en");
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const formatMinute = (seconds) => new Date(seconds * 1000).toISOString().slice(0, 16).replace("T", " ");

// Adds a sentence, and lets each “quotation” in it run in its own direction.
function addSentence(parent, text) {
  text.split(/(?<=“)([^“”]*)(?=”)/).forEach((part, at) => addElement(parent, at % 2 ? "bdi" : "span", { textContent: part }));
}

// Undoes `pack_lines` and `pack_json` of templating.py. The result is a Response.
function unpack(id) {
  const letters = atob(document.getElementById(id).textContent), bytes = new Uint8Array(letters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = letters.charCodeAt(at);
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip")));
}
