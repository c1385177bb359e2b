// The luck test and the transitions, where they were asked for.

function luckCard(rows) {
  const cells = rows.map(([percentile, actual, simulated, share]) =>
    [shown(percentile, "whole"), numberCell(actual, "ratio"), numberCell(simulated, "ratio"), numberCell(share, "share")]);
  return card("luck", words.luck_test, caption(words.luck_test_caption), grid([words.t_percentile, words.actual_t, words.lucky_t, words.share_below], cells));
}

function transitionsCard({ moves, ahead, measure, areStars }) {
  const groups = [...new Set(moves.map(([from]) => from))].sort((a, b) => (areStars ? b - a : a - b));
  const label = (group) => (!group ? words.gone : areStars ? "★".repeat(group) : whole(group));
  const rows = groups.map((from) => {
    const own = moves.filter(([origin]) => origin === from);
    const cell = (to) => numberCell(own.find(([, end]) => end === to)?.[3], "share");
    return [label(from), ...[...groups, 0].map(cell), whole(own.reduce((total, [, , count]) => total + count, 0))];
  });
  const said = caption(measure && say(data.isMonthly ? "moves_in_months" : "moves_in_periods", measure, whole(ahead)), measure && !areStars && words.first_is_best, words.transitions_caption);
  return card("transitions", words.transitions, said, grid([words.from_to, ...[...groups, 0].map(label), words.cases], rows));
}

const studyCards = () => pair(data.luck && luckCard(data.luck), data.transitions && transitionsCard(data.transitions));
