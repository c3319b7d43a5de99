// What the decoders' rounds have in common.
#pragma once

#include "flipping/edges.h"
#include "flipping/stragglers.h"

namespace gpuldpc {

// Counts a round for each frame that has a mark in a row. Clears the row, unless told to keep it.
template <class Team>
GPULDPC_INLINE void count_round(Team& team, const TileJob& job, u32 marks_row, bool keep = false) {
  using Lanes = typename Team::Lanes;
  team.each_row(1, [&](u32) GPULDPC_LAMBDA {
    Lanes marks = to_cells<Team>(*team.row(marks_row));
    if (!keep) *team.row(marks_row) = Lanes{};
    const auto counters = cell_team(team).rows(counter_row<Team>(job, kRounds));
    if constexpr (Team::kLifted && Team::kIsOneThread) {
      *counters -= Lanes(marks != 0);
    } else {
      if constexpr (Team::kLifted) marks &= Lanes{} - marks;  // keeps one of a frame's marks
      team.tally(counters, marks);
    }
  });
}

// Returns the lanes in which this member saw a bit set.
template <class Team, class Lanes = typename Team::Lanes>
GPULDPC_INLINE Lanes scan_rows(const Team& team, u32 count, typename Team::Rows rows) {
  Lanes seen{};
  if constexpr (Team::kIsOneThread) {  // which would wait for each OR
    const auto pair = [&](u32 row) GPULDPC_LAMBDA {
      return *team.row(rows, row) | *team.row(rows, row + 1);
    };
    for (; count >= 4; count -= 4) seen |= in_register(pair(count - 4) | pair(count - 2));
  }
  team.each_row(count, [&](u32 row) GPULDPC_LAMBDA { seen |= *team.row(rows, row); });
  return seen;
}

// The same where any set bit will do. One thread often finds one in the first row.
template <class Team, class Lanes = typename Team::Lanes>
GPULDPC_INLINE Lanes find_set_bits(const Team& team, u32 count, typename Team::Rows rows) {
  if constexpr (Team::kIsOneThread) {
    if (count && any_set(*team.row(rows, 0))) return *team.row(rows, 0);
  }
  return scan_rows(team, count, rows);
}

// Copies rows, and returns what scan_rows would.
template <class Team, class Lanes = typename Team::Lanes>
GPULDPC_INLINE Lanes copy_rows(const Team& team, u32 count, typename Team::Rows from,
                               typename Team::Rows to) {
  Lanes seen{};
  team.each_row(count, [&](u32 row) GPULDPC_LAMBDA {
    const Lanes lanes = *team.row(from, row);
    write_row<Team>(team.row(to, row), lanes);
    seen |= lanes;
  });
  return seen;
}

// Plays rounds on a sliced tile until every frame has a zero syndrome. The first plane of the spare
// rows tells where a bit differs from the received one; the bits themselves change only at the end.
//
// `play(round, busy)` changes only the busy frames. It clears the busy row once all have read it,
// and ends with all members in step. On return each member has finished the bits that each_row
// gives it.
template <class Team, class Play>
GPULDPC_INLINE Stop until_satisfied(Team& team, const TileJob& job, const Step& step,
                                    u32 first_round, Play play) {
  using Lanes = typename Team::Lanes;
  const auto syndrome = team.rows(step.checks_row);
  Stragglers stragglers;
  Stop stop{first_round, false};
  for (u32& round = stop.round; round < job.max_rounds; ++round) {
    const Lanes unsatisfied = scan_rows(team, step.check_rows, syndrome);
    team.merge(team.row(job.busy_row), unsatisfied);
    if (!team.any(unsatisfied)) break;  // the busy row is complete
    stop.left = round != first_round && Stragglers::may_be_left(team, job, round) &&
                stragglers.are_left(team, job, round);
    if (stop.left || team.interrupted(job.rows)) break;
    play(round, *team.row(job.busy_row));
  }
  // A straggler keeps its received bits, from which it goes on.
  const Lanes finished = stop.left ? ~*team.row(job.busy_row) : ~Lanes{};
  team.each_row(job.output.bits, [&](u32 bit) GPULDPC_LAMBDA {
    *team.row(step.bits_row + bit) ^= *team.row(job.spare_row + bit) & finished;
  });
  return stop;
}

}  // namespace gpuldpc
