// What an edit removed and added, word by word, under its sections' names. Nothing here touches the page.
const [KEPT, REMOVED, ADDED] = ["kept", "removed", "added"];
const LARGEST_TABLE = 25e6;  // items of one side times those of the other; past it, the whole stretch counts as changed
const CHANCE_MATCH = 12;  // characters; so little in common between two longer changes is coincidence

// Makes a function that finds the [start, stop] of a text's words, exactly as `word_spans` of analysis/edits/words.py does.
// `unspaced` is the letters of the scripts that put no spaces between words, as ranges for a character class.
function wordFinder(unspaced) {
  const mark = "\\p{M}\\u200c\\u200d\\xad", spaced = `(?:(?![${unspaced}])[\\p{L}\\p{N}])`;
  const runs = new RegExp(`${spaced}(?:${spaced}|[${mark}])*|([${unspaced}][${unspaced}${mark}]*)`, "gu");
  const letters = new RegExp(`.[${mark}]*`, "gu");
  return function* (text) {
    for (const run of text.matchAll(runs)) {
      let start = run.index;
      const stop = start + run[0].length;
      for (const letter of run[1]?.matchAll(letters) ?? []) {
        const code = letter[0].codePointAt(0), end = run.index + letter.index + letter[0].length;
        if (code % (code >= 0x3400 ? 2 : 3) === 0) yield [start, start = end];
      }
      if (start < stop) yield [start, stop];
    }
  };
}

// Cuts a text into its words and the single signs between them. Each takes the space before it.
function tokens(text, findWords) {
  const found = [];
  let read = 0;
  for (const [start, stop] of [...findWords(text), [text.length, text.length]]) {
    const from = start > read && stop > start && text[start - 1] === " " ? start - 1 : start;
    for (const sign of text.slice(read, from).match(/ ?\S|\s/gu) ?? []) found.push(sign);
    if (stop > start) found.push(text.slice(from, stop));
    read = stop;
  }
  return found;
}

// Finds the stretches outside a longest common subsequence, each as [from, to] in the old list and [from, to] in the new.
function unmatchedRanges(old, now) {
  let head = 0, tail = 0;
  const shorter = Math.min(old.length, now.length);
  while (head < shorter && old[head] === now[head]) head++;
  while (head + tail < shorter && old.at(-1 - tail) === now.at(-1 - tail)) tail++;
  const shared = (side, other) => {
    const wanted = new Set(other.slice(head, other.length - tail)), places = [];
    for (let at = head; at < side.length - tail; at++) if (wanted.has(side[at])) places.push(at);
    return places;
  };
  const [rows, columns] = [shared(old, now), shared(now, old)], width = columns.length + 1, matches = [];
  if (rows.length * columns.length <= LARGEST_TABLE) {
    const longest = new Uint16Array((rows.length + 1) * width), same = (row, column) => old[rows[row]] === now[columns[column]];
    for (let row = rows.length - 1; row >= 0; row--) {
      for (let column = columns.length - 1, at = row * width + column; column >= 0; column--, at--) {
        longest[at] = same(row, column) ? longest[at + width + 1] + 1 : Math.max(longest[at + 1], longest[at + width]);
      }
    }
    for (let row = 0, column = 0; row < rows.length && column < columns.length;) {
      if (same(row, column)) matches.push([rows[row++], columns[column++]]);
      else if (longest[(row + 1) * width + column] >= longest[row * width + column + 1]) row++;
      else column++;
    }
  }
  const changes = [];
  let [left, right] = [head, head];
  for (const [row, column] of [...matches, [old.length - tail, now.length - tail]]) {
    if (row > left || column > right) changes.push([left, row, right, column]);
    [left, right] = [row + 1, column + 1];
  }
  return changes;
}

// Joins each change to the one before while `belong` says so.
function joinChanges(changes, belong) {
  const result = [];
  for (let change of changes) {
    while (result.length && belong(result.at(-1), change)) {
      const earlier = result.pop();
      change = [earlier[0], change[1], earlier[2], change[3]];
    }
    result.push(change);
  }
  return result;
}

function offsets(parts, gap = 0) {
  const starts = [0];
  for (const part of parts) starts.push(starts.at(-1) + part.length + gap);
  return starts;
}

// Compares two strings word by word. The result is pieces, each [kind, text], that spell out both.
function changedWords(old, now, findWords) {
  const words = [old, now].map((text) => tokens(text, findWords)), starts = words.map((side) => offsets(side));
  const length = (change) => Math.max(change[1] - change[0], change[3] - change[2]);
  const changes = joinChanges(
    unmatchedRanges(...words).map((change) => change.map((word, end) => starts[end >> 1][word])),
    (earlier, later) => later[0] - earlier[1] <= Math.min(length(earlier), length(later), CHANCE_MATCH),
  );
  const pieces = [];
  let read = 0;
  for (const [from, to, start, stop] of changes) {
    pieces.push([KEPT, old.slice(read, from)], [REMOVED, old.slice(from, to)], [ADDED, now.slice(start, stop)]);
    read = to;
  }
  return [...pieces, [KEPT, old.slice(read)]].filter(([, text]) => text);
}

// Cuts pieces at the headings, which are [offset, title] on each side, the last first.
function bySection(pieces, section, oldHeadings, newHeadings) {
  const blocks = [{ section, pieces: [] }], read = { old: 0, now: 0 };
  let began = blocks[0];  // where the latest removal began, and so where what replaced it belongs
  for (const [kind, text] of pieces) {
    const [start, headings] = kind === ADDED ? [read.now, newHeadings] : [read.old, oldHeadings];
    let block = kind === ADDED ? began : blocks.at(-1), cut = 0;
    while (headings.length && headings.at(-1)[0] < start + text.length) {
      const [offset, title] = headings.pop(), above = text.slice(cut, offset - start).trimEnd();
      if (offset < start) continue;
      if (above) block.pieces.push([kind, above]);
      blocks.push(block = { section: title, pieces: [] });
      cut = offset - start;
      if (kind === REMOVED && !cut) began = block;
    }
    block.pieces.push([kind, text.slice(cut)]);
    if (kind !== REMOVED) began = blocks.at(-1);
    if (kind !== ADDED) read.old += text.length;
    if (kind !== REMOVED) read.now += text.length;
  }
  return blocks.filter((block) => block.pieces.some(([kind]) => kind !== KEPT));
}

// Compares two lists of line numbers. The result is blocks: stretches of changed lines within one section, which is null for the lead.
function diff(old, now, { lines, titles, findWords }) {
  // Any empty line matches any other, so changes with only those between them are one.
  const changes = joinChanges(unmatchedRanges(old, now), (earlier, later) => old.slice(earlier[1], later[0]).every((line) => !lines[line]));
  let section = null, read = 0;
  return changes.flatMap(([from, to, start, stop]) => {
    for (; read < from; read++) section = titles[old[read]] ?? section;
    const sides = [old.slice(from, to), now.slice(start, stop)];
    const texts = sides.map((side) => side.map((line) => lines[line]));
    const headings = sides.map((side, which) => {
      const starts = offsets(texts[which], 1);
      return side.flatMap((line, at) => (line in titles ? [[starts[at], titles[line]]] : [])).reverse();
    });
    const blocks = bySection(changedWords(...texts.map((side) => side.join("\n").trimEnd()), findWords), section, ...headings);
    return blocks.length ? blocks : { section, pieces: [[to - from > stop - start ? REMOVED : ADDED, "\n"]] };
  });
}

// Merges two outlines, each a list of [title, depth, size]. Sizes take in subsections, which show only where something changed.
function comparedOutlines(before, after) {
  const [old, now] = [before, after].map((outline) => outline.map(([title, depth, size], at) => {
    for (let next = at + 1; outline[next]?.[1] > depth; next++) size += outline[next][2];
    return { title, depth, size };
  }));
  const rows = [];
  let [left, right] = [0, 0];
  const ends = [old.length, old.length, now.length, now.length];
  for (const [from, to, start, stop] of [...unmatchedRanges(...[old, now].map((side) => side.map((one) => one.title))), ends]) {
    for (; left < from; left++, right++) {
      const [was, size] = [old[left].size, now[right].size];
      rows.push({ ...now[right], was, state: size > was ? "grew" : size < was ? "shrank" : "same" });
    }
    for (const one of old.slice(from, to)) rows.push({ ...one, was: one.size, state: "went" });
    for (const one of now.slice(start, stop)) rows.push({ ...one, state: "came" });
    [left, right] = [to, stop];
  }
  const families = [];
  for (const row of rows) row.depth && families.length ? families.at(-1).push(row) : families.push([row]);
  return families.flatMap((family) => (family.some((row) => row.state !== "same") ? family : family[0]));
}
