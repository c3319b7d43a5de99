// Gen-Flip in both modes. The rows of y become the syndrome, and stay so.
//
// A frame that has ended is at a fixed point, so it can sit through the further rounds of its
// tile unmasked and unchanged.
#pragma once

#include "flipping/rounds.h"
#include "flipping/vote.h"

namespace gpuldpc {

struct GPULDPC_MAY_ALIAS GenFlipSettings {
  u64 bars;  // of the first rounds, a byte each, in sixteenths of the degree; 0 is the majority
  u32 sequential;  // or else parallel
};

// The unsatisfied checks that a bit needs in order to flip.
GPULDPC_INLINE u32 flip_threshold(u32 degree, u32 bar) {
  const u32 strong = divide_up(degree * bar, 16);
  return strong > degree / 2 ? strong : degree / 2 + 1;
}

// Bits are judged on `judged`, and their flips change `updated`. In the sequential mode the two
// are the same rows.
template <class Team>
struct FlipRows {
  typename Team::Rows bits, judged, updated;
};

// The lanes in which a bit has enough unsatisfied checks to flip.
template <class Team, class Vote>
GPULDPC_INLINE auto eligible(const Team& team, const Vote& vote, typename Team::Rows checks,
                             const Edges<Vote::kFixedDegree>& edges) {
  return vote([&](u32 index) GPULDPC_LAMBDA { return read_check(team, checks, edges[index]); });
}

// Flips a bit in some lanes, and toggles its checks. With kChangesVotes, later bits are judged on
// those checks. For a byte-sliced team, `flips` must have been written with write_row.
template <bool kChangesVotes, class Team, class Lanes, class Vote>
GPULDPC_INLINE void flip(const Team& team, const Vote& vote, const FlipRows<Team>& rows, u32 row,
                         const Edges<Vote::kFixedDegree>& edges, const Lanes& flips) {
  write_row<Team>(team.row(rows.bits, row), *team.row(rows.bits, row) ^ flips);
  vote.each_input([&](u32 index) GPULDPC_LAMBDA {
    const auto check = team.neighbour(rows.updated, edges[index]);
    const Lanes change = toward_check<Team>(flips, edges[index]);
    if constexpr (kChangesVotes && Team::kByteSliced) {
      Team::write(check, *check ^ change);
    } else {
      team.toggle(check, change);
    }
  });
}

// Flips a bit before the next one is judged.
template <class Team, class Lanes, class Vote>
GPULDPC_INLINE void flip_at_once(const Team& team, const Vote& vote, const FlipRows<Team>& rows,
                                 u32 row, const Edges<Vote::kFixedDegree>& edges, Lanes flips) {
  alignas(2 * sizeof(Lanes)) Lanes written[2];  // room for a byte-sliced row and its mirror
  write_row<Team>(written, flips);
  flip<true>(team, vote, rows, row, edges, written[0]);
}

// Judges and flips the bits of a run. Returns the lanes in which this member flipped any.
template <class Vote, class Team, class Lanes = typename Team::Lanes>
GPULDPC_HOT_LOOP Lanes flip_run(const Team team, const u32* program, const Run& run,
                                const FlipRows<Team>& shared_rows, u32 threshold) {
  const FlipRows<Team> rows = shared_rows;
  const Vote vote(run.degree, threshold);
  Lanes changed{};
  if constexpr (Team::kIsOneThread) {
    if (rows.judged != rows.updated) {  // no flip changes a vote, so the flips can wait
      using NodeEdges = Edges<Vote::kFixedDegree>;
      team.each_chosen_node_backward(
          program, run, vote.degree(),
          [&](u32, const u32* edges)
              GPULDPC_LAMBDA { return eligible(team, vote, rows.judged, NodeEdges(edges)); },
          [&](u32 row, const u32* edges, const Lanes& flips) GPULDPC_LAMBDA {
            changed |= flips;
            flip<false>(team, vote, rows, row, NodeEdges(edges), flips);
          });
      return changed;
    }
  }
  team.each_node(program, run, vote.degree(), [&](const u32& row, const u32* first) GPULDPC_LAMBDA {
    Edges<Vote::kFixedDegree> edges(first);
    const Lanes flips = eligible(team, vote, rows.judged, edges);
    if (!any_set(flips)) return;
    changed |= flips;
    edges.read_anew();
    flip_at_once(team, vote, rows, row, edges, flips);
  });
  return changed;
}

// Where the bits of a cell share checks, each flip is followed by a new vote on the higher ones.
template <class Team, class Lanes = typename Team::Lanes>
GPULDPC_HOT_LOOP Lanes flip_tangled_run(const Team team, const u32* program, const Run& run,
                                        const FlipRows<Team>& rows, u32 threshold) {
  const AnyDegreeVote<Team> vote(run.degree, threshold);
  Lanes changed{};
  team.each_node(program, run, vote.degree(), [&](const u32& row, const u32* first) GPULDPC_LAMBDA {
    const Edges<0> edges(first);
    for (Lanes unvisited = ~Lanes{};;) {
      const Lanes voted = eligible(team, vote, rows.judged, edges);
      if (Team::kByteSliced && !any_set(voted)) return;  // saves converting it
      const Lanes flips = to_cells<Team>(voted) & unvisited;
      if (!any_set(flips)) return;
      const Lanes lowest = flips & (Lanes{} - flips);
      unvisited = Lanes{} - (lowest + lowest);  // the bits above it; none if nothing flipped
      changed |= from_cells<Team>(lowest);
      flip_at_once(team, vote, rows, row, edges, from_cells<Team>(lowest));
    }
  });
  return changed;
}

template <class Lanes>
struct Round {
  Lanes changed;  // where this member flipped a bit
  bool plain;     // every bit needed only the plain majority
};

template <class Team, class Lanes = typename Team::Lanes>
GPULDPC_INLINE Round<Lanes> flip_round(Team& team, const u32* program, Records runs,
                                       const FlipRows<Team>& rows, u32 bar) {
  Lanes changed{};
  bool plain = true;
  for (u32 index = 0; index < runs.count; ++index) {
    const Run& run = read_record<Run>(program, runs.at, index);
    const u32 threshold = flip_threshold(run.degree, bar);
    plain &= threshold == flip_threshold(run.degree, 0);
    if (run.waits) team.barrier();  // the flips of the level before have reached their checks
    if (Team::kLifted && run.tangled) {
      changed |= flip_tangled_run(team, program, run, rows, threshold);
      continue;
    }
    with_vote<Team>(run.degree, threshold, [&](auto choice) GPULDPC_LAMBDA {
      changed |= flip_run<typename decltype(choice)::Vote>(team, program, run, rows, threshold);
    });
  }
  return {changed, plain};
}

namespace decoders {

struct gen_flip {
  static constexpr const char* kName = "gen_flip";
  static constexpr bool kTakesLiftedTiles = true;

  // Begins once the syndrome is complete. On return the bits and the syndrome are final for all.
  template <class Team>
  static GPULDPC_INLINE Stop decode(Team& team, const TileJob& job, const Step& step,
                                    u32 first_round) {
    using Lanes = typename Team::Lanes;
    const auto& settings = job.settings.as<GenFlipSettings>();
    const auto syndrome = team.rows(step.checks_row);
    const FlipRows<Team> rows{team.rows(step.bits_row),
                              settings.sequential ? syndrome : team.rows(job.spare_row), syndrome};
    u64 bars = first_round ? 0 : settings.bars;  // they end before the first checkpoint
    Stragglers stragglers;
    u32 round = first_round;
    for (; round < job.max_rounds; ++round, bars >>= 8) {
      const Lanes unsatisfied = settings.sequential
                                    ? scan_rows(team, step.check_rows, syndrome)
                                    : copy_rows(team, step.check_rows, syndrome, rows.judged);
      if (!team.any(unsatisfied)) break;  // the copy is whole before a bit is judged on it
      if (team.interrupted(step.check_rows)) break;

      const auto [changed, plain] =
          flip_round(team, job.program, step.bits, rows, u32(bars & 0xff));
      team.merge(team.row(job.busy_row), changed);
      const bool moved = team.any(changed);  // all flips of the round have reached their checks
      if (!moved && plain) break;
      if (plain && Stragglers::may_be_left(team, job, round + 1)) {
        if (stragglers.are_left(team, job, round + 1)) {
          count_round(team, job, job.busy_row, /*keep=*/true);
          return {round + 1, true};
        }
        team.barrier();  // all have read the busy row before it is cleared
      }
      if (moved) count_round(team, job, job.busy_row);
    }
    return {round, false};
  }
};

}  // namespace decoders
}  // namespace gpuldpc
