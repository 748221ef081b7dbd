// The article's two charts. Editors' words reach the page only through textContent.
const data = JSON.parse(document.getElementById("data").textContent);
const [BLUE, RED, INK] = ["#0072b2", "#d55e00", "#1f2933"];
const story = { bands: data.runningIn, rules: data.changes };

timeChart(document.getElementById("timeline"), {
  ...story,
  marks: data.time.map((time, at) => ({
    at, time, value: data.value[at], shape: data.candidates[at]?.[0] ?? "dot", colour: at in data.candidates ? RED : BLUE,
  })),
  describe: ({ at, time, value }) => [
    `${stamp(time)} · revision ${data.id[at]}`,
    `λ̂ = ${value.toFixed(4)} · ${data.nodes[at].toLocaleString("en")} elements`,
    at in data.candidates && `Candidate: ${data.candidates[at][1]}`,
    data.users[data.user[at]],
    data.comment[at],
  ],
  link: ({ at }) => data.diff && `${data.diff}?diff=prev&oldid=${data.id[at]}`,
});

const monthPoints = (column) => data.months
  .filter((month) => month[column] !== null)
  .map((month) => ({ month, time: Date.parse(`${month.month}-15`) / 1000, value: month[column] }));

timeChart(document.getElementById("monthly"), {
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
    `${month.month} · ${month.carried_forward ? "no revisions: carried forward" : `revisions: ${month.revisions}`}`,
    `mean λ̂ = ${month.lambda_ls.toFixed(4)}`,
    month.lambda_ls_clean !== month.lambda_ls && `without candidates: ${month.lambda_ls_clean?.toFixed(4) ?? "none left"}`,
  ],
});
