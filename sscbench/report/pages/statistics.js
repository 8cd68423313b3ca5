// The statistics of `sscbench compare`, for whichever methods and datasets the reader has chosen.
// A test in a browser holds them to the figures of that command.
const ROUNDING = 1e-12;
const sum = numbers => numbers.reduce((total, number) => total + number, 0);
const mean = numbers => numbers.length ? sum(numbers) / numbers.length : null;
const noiseOf = (a, b) => ROUNDING * Math.max(Math.abs(a), Math.abs(b));
const areTied = (a, b) => Math.abs(a - b) <= noiseOf(a, b);

// Half the width of Student's interval for the mean.
function radiusOf(numbers) {
  const n = numbers.length, centre = mean(numbers);
  return n < 2 ? null : data.student[n - 2] * Math.sqrt(sum(numbers.map(x => (x - centre) ** 2)) / (n - 1) / n);
}

// A failure counts as 0, or where less is better as twice the worst figure on its dataset.
function withFailures(found, isHigherBetter) {
  const known = found.map(value => value ?? 0);
  const worst = isHigherBetter ? Math.min(0, ...known) : 2 * Math.max(...known);
  return found.map(value => value ?? worst);
}

// A failure ranks below every figure, and ties share their mean rank.
function placesOf(found, isHigherBetter) {
  const lead = (a, b) => a == null || b == null ? (b == null) - (a == null)
    : areTied(a, b) ? 0 : Math.sign(a - b) * (isHigherBetter ? 1 : -1);
  return found.map(a => (found.length + 1 - sum(found.map(b => lead(a, b)))) / 2);
}

// For each pattern of ranks, the chances of each sum of the ranks that a fair coin picks.
const laws = new Map();
function lawOf(ranks) {
  const key = String(ranks);
  if (!laws.has(key)) {
    const chances = new Float64Array(sum(ranks) + 1);
    chances[0] = 1;
    for (const rank of ranks) {
      for (let at = chances.length - 1; at >= 0; at--) chances[at] = (chances[at] + (at < rank ? 0 : chances[at - rank])) / 2;
    }
    laws.set(key, chances);
  }
  return laws.get(key);
}

// Wilcoxon's exact test on pairs of figures. Ranks are doubled, so that shared ones are whole.
function signedRankTest(pairs) {
  const gaps = pairs.filter(([a, b]) => !areTied(a, b))
    .map(([a, b]) => ({ size: Math.abs(a - b), sign: Math.sign(a - b), noise: noiseOf(a, b) }))
    .sort((a, b) => a.size - b.size);
  gaps.forEach((gap, at) => {
    const before = gaps[at - 1];
    if (before && gap.size - before.size <= gap.noise + before.noise) gap.size = before.size;
  });
  const sizes = gaps.map(gap => gap.size);
  const ranks = sizes.map(size => sizes.indexOf(size) + sizes.lastIndexOf(size) + 2);
  const lean = sum(gaps.map((gap, at) => gap.sign * ranks[at])) / 2;
  const smaller = Math.round(sum(ranks) / 2 - Math.abs(lean));
  return { lean, p: Math.min(1, 2 * sum(lawOf(ranks).slice(0, smaller + 1))) };
}

function holm(values) {
  const adjusted = [];
  let highest = 0;
  [...values.keys()].sort((a, b) => values[a] - values[b]).forEach((at, step) => {
    highest = Math.max(highest, values[at] * (values.length - step));
    adjusted[at] = Math.min(1, highest);
  });
  return adjusted;
}

// `found` has a line per dataset and a column per method, with null where the method failed.
function testsOfAllPairs(found, isHigherBetter) {
  const filled = found.map(line => withFailures(line, isHigherBetter)), tests = [];
  for (let a = 0; a < found[0].length; a++) {
    for (let b = a + 1; b < found[0].length; b++) {
      const pairs = filled.map(line => [line[a], line[b]]);
      const finished = pairs.filter((_, at) => found[at][a] != null && found[at][b] != null);
      tests.push({ a, b, all: signedRankTest(pairs), finished: signedRankTest(finished), isWhole: finished.length === pairs.length });
    }
  }
  const [overall, whereFinished] = ["all", "finished"].map(part => holm(tests.map(test => test[part].p)));
  return tests.map((test, at) => {
    const worse = test.isWhole ? overall[at] : Math.max(overall[at], whereFinished[at]);
    return { ...test, adjusted: overall[at], differs: test.all.lean * test.finished.lean > 0 && worse < data.level };
  });
}
