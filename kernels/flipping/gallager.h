// Gallager's algorithms A and B, in a sliced tile.
//
// Each edge has a row that tells where its bit's message differs from the received bit, and each
// check the XOR of all messages that it gets. The XOR of the two tells where the check's answer
// disagrees with the received bit.
//
// The decoder's table has a number for each round, of which the last repeats: by how many the
// disagreeing checks must outnumber the agreeing ones among a bit's other checks.
#pragma once

#include "flipping/rounds.h"
#include "flipping/vote.h"

namespace gpuldpc {

struct GPULDPC_MAY_ALIAS GallagerSettings {
  u32 listed_rounds;  // the length of the table
  u32 plane_rows;     // the rows that hold one binary digit for every bit
};

// The spare rows; gpuldpc/_decoders/gallager.py counts them.
template <class Team>
struct GallagerRows {
  typename Team::Rows syndrome;  // of the bits as they are decided now
  typename Team::Rows differs;   // for each bit: whether it is decided against the received one
  typename Team::Rows totals;    // for each check: the XOR of the messages that it gets
  typename Team::Rows judged;    // a copy of the totals from the round's start
  typename Team::Rows messages;  // for each edge
};

// Gives the bits of a run their new messages and decisions. kPlanes digits must hold their degree.
template <u32 kPlanes, class Team, class Lanes>
GPULDPC_HOT_LOOP void pass_messages(const Team team, const u32* program, const Run& run,
                                    const GallagerRows<Team>& shared_rows, const u32* first_edge,
                                    u32 lead, Lanes busy) {
  const GallagerRows<Team> rows = shared_rows;
  const u32 degree = run.degree;
  const u32 needed = degree == 1 ? 1 : smaller((degree + lead) / 2, degree - 1);
  team.each_node(program, run, degree, [&](u32 bit, const u32* edges) GPULDPC_LAMBDA {
    const u32 first = u32(edges - first_edge);
    const auto disagrees = [&](u32 index) GPULDPC_LAMBDA {
      return *team.neighbour(rows.judged, edges[index]) ^ *team.row(rows.messages, first + index);
    };
    Lanes count[kPlanes] = {};
    add_ones<kPlanes>(count, degree, disagrees);

    // The count has all of a bit's checks. For an edge that disagrees itself, it takes one more.
    const Lanes enough = at_least<kPlanes>(count, needed);
    const Lanes plenty = at_least<kPlanes>(count, needed + 1);
    GPULDPC_NO_UNROLL
    for (u32 index = 0; index < degree; ++index) {
      Lanes* const message = team.row(rows.messages, first + index);
      const Lanes change = *message ^ choose(disagrees(index), plenty, enough);
      *message ^= change;
      team.toggle_if_any(team.neighbour(rows.totals, edges[index]), change);
    }

    Lanes* const differs = team.row(rows.differs, bit);
    const Lanes flips = (at_least<kPlanes>(count, degree / 2 + 1) ^ *differs) & busy;
    if (!any_set(flips)) return;
    *differs ^= flips;
    toggle_checks(team, rows.syndrome, edges, degree, flips);
  });
}

namespace decoders {

struct gallager {
  static constexpr const char* kName = "gallager";
  static constexpr bool kTakesLiftedTiles = false;

  template <class Team>
  static GPULDPC_INLINE Stop decode(Team& team, const TileJob& job, const Step& step,
                                    u32 first_round) {
    using Lanes = typename Team::Lanes;
    const auto& settings = job.settings.as<GallagerSettings>();
    const u32 totals_row = job.spare_row + settings.plane_rows;
    const GallagerRows<Team> rows{team.rows(step.checks_row), team.rows(job.spare_row),
                                  team.rows(totals_row), team.rows(totals_row + step.check_rows),
                                  team.rows(totals_row + 2 * step.check_rows)};
    if (!first_round) copy_rows(team, step.check_rows, rows.syndrome, rows.totals);

    return until_satisfied(team, job, step, first_round, [&](u32 round, Lanes busy) GPULDPC_LAMBDA {
      copy_rows(team, step.check_rows, rows.totals, rows.judged);
      team.barrier();  // the copy is whole before a bit reads it, or changes the totals
      count_round(team, job, job.busy_row);

      const u32 lead = job.table[smaller(round, settings.listed_rounds - 1)];
      const Run* runs = &read_record<Run>(job.program, step.bits.at);
      const u32* first_edge = job.program + runs->edges_at;
      for (const Run* run = runs; run != runs + step.bits.count; ++run) {
        if (run->degree < 8) {
          pass_messages<3>(team, job.program, *run, rows, first_edge, lead, busy);
        } else {
          pass_messages<8>(team, job.program, *run, rows, first_edge, lead, busy);
        }
      }
      team.barrier();  // all messages and flips have reached their checks
    });
  }
};

}  // namespace decoders
}  // namespace gpuldpc
