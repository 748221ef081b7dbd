// The article's two charts, and its picture of sections.
unpack("packed-chart").json().then((data) => {
  const axis = timeAxis(data.time[0], data.time.at(-1));
  const story = { bands: data.runningIn, rules: data.changes };
  const diffAnchor = (rev_id) => data.marked[rev_id]?.[2] && `#${data.marked[rev_id][2]}`;

  sectionChart(document.getElementById("bands"), axis, data.bands);

  timeChart(document.getElementById("timeline"), axis, {
    ...story,
    marks: data.time.map((time, at) => {
      const [kind, what] = data.marked[data.id[at]] ?? ["dot"];
      const [shape, colour] = { dot: ["dot", "blue"], finding: ["diamond", "amber"] }[kind] ?? [kind, "red"];
      return { at, time, what, shape, colour, value: data.value[at], isNotable: kind !== "dot" };
    }),
    describe: ({ at, time, value, what }) => [
      `${formatMinute(time)} · revision ${data.id[at]}`,
      `λ̂ = ${value.toFixed(4)} · ${counted(data.nodes[at], "element")}`,
      what,
      data.user[at] ?? "(user hidden)",
      data.comment[at] ?? "(summary hidden)",
    ],
    link: ({ at }) => diffAnchor(data.id[at]) || (data.diff && `${data.diff}?diff=prev&oldid=${data.id[at]}`),
  });

  // The first and the last month may be short of their middles.
  const middleOf = (month) => Math.min(Math.max(Date.parse(`${month}-15`) / 1000, data.time[0]), data.time.at(-1));
  const monthPoints = (column) => data.months
    .filter((month) => month[column] !== null)
    .map((month) => ({ month, time: middleOf(month.month), value: month[column] }));

  const monthly = document.getElementById("monthly");  // A single month has no chart.
  if (monthly) timeChart(monthly, axis, {
    ...story,
    lines: [
      { points: monthPoints("lambda_ls"), colour: "red", width: 1.2, dashes: [4, 3] },
      { points: monthPoints("lambda_ls_clean"), colour: "blue", width: 2.2 },
    ],
    marks: monthPoints("lambda_ls").map((point) => {
      if (point.month.spike) return { ...point, shape: "diamond", colour: "red", isNotable: true };
      if (point.month.carried_forward) return { ...point, shape: "ring", colour: "ink" };
      return { ...point, shape: data.months.length < 24 ? "dot" : null, colour: "blue" };
    }),
    describe: ({ month }) => [
      `${month.month} · ${month.carried_forward ? "no revisions: carried forward" : counted(month.revisions, "revision")}`,
      `mean λ̂ = ${month.lambda_ls.toFixed(4)}`,
      month.lambda_ls_clean !== month.lambda_ls && `without candidates: ${month.lambda_ls_clean?.toFixed(4) ?? "none left"}`,
    ],
    link: ({ month }) => month.spike_revisions.split(" ").map(diffAnchor).find(Boolean),
  });
});
