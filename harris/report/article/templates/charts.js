// The article's two charts, and its picture of sections.
unpack("packed-chart").json().then((data) => {
  const [BLUE, RED, AMBER, INK] = ["#0072b2", "#d55e00", "#e69f00", "#1f2933"];
  const story = { bands: data.runningIn, rules: data.changes };
  const diffAnchor = (rev_id) => data.marked[rev_id]?.[2] && `#${data.marked[rev_id][2]}`;

  highlightBands(document.querySelector(".bands"), data.bands);

  timeChart(document.getElementById("timeline"), {
    ...story,
    marks: data.time.map((time, at) => {
      const [kind, what] = data.marked[data.id[at]] ?? ["dot"];
      const [shape, colour] = { dot: ["dot", BLUE], finding: ["diamond", AMBER] }[kind] ?? [kind, RED];
      return { at, time, what, shape, colour, value: data.value[at] };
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

  const monthPoints = (column) => data.months
    .filter((month) => month[column] !== null)
    .map((month) => ({ month, time: Date.parse(`${month.month}-15`) / 1000, value: month[column] }));

  const monthly = document.getElementById("monthly");  // A single month has no chart.
  if (monthly) timeChart(monthly, {
    ...story,
    lines: [
      { points: monthPoints("lambda_ls"), colour: RED, width: 1.2, dashes: [4, 3] },
      { points: monthPoints("lambda_ls_clean"), colour: BLUE, width: 2.2 },
    ],
    marks: monthPoints("lambda_ls").map((point) => {
      if (point.month.spike) return { ...point, shape: "diamond", colour: RED };
      if (point.month.carried_forward) return { ...point, shape: "ring", colour: INK };
      return { ...point, shape: data.months.length < 24 ? "dot" : null, colour: BLUE };
    }),
    describe: ({ month }) => [
      `${month.month} · ${month.carried_forward ? "no revisions: carried forward" : counted(month.revisions, "revision")}`,
      `mean λ̂ = ${month.lambda_ls.toFixed(4)}`,
      month.lambda_ls_clean !== month.lambda_ls && `without candidates: ${month.lambda_ls_clean?.toFixed(4) ?? "none left"}`,
    ],
    link: ({ month }) => month.spike_revisions.split(" ").map(diffAnchor).find(Boolean),
  });
});
