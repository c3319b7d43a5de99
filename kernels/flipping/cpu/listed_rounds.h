// Parallel rounds of Gen-Flip on a large lifted graph, where following an edge misses the cache.
// A round lists the rows that flip a bit, and only those toggle their checks.
#pragma once

#include "flipping/flips.h"

namespace gpuldpc {
namespace {

constexpr u32 kBitsAhead = 4;  // the rows of bits whose checks are being prefetched

// Returns the only run, if it has the rows from 0 on, and else null.
GPULDPC_INLINE const Run* whole_run(const u32* program, Records runs) {
  const Run* run = runs.count == 1 ? &read_record<Run>(program, runs.at) : nullptr;
  return run && program[run->rows_at] == 0 && has_consecutive_rows(program, *run) ? run : nullptr;
}

// Returns the run of a step's bits if its rounds are listed, and else null.
GPULDPC_INLINE const Run* listed_run(const u32* program, const Step& step) {
  // AVX-512 has twice the frames in a row, so more rows flip, and its edges are cheaper.
  constexpr u32 kFewestRows = sizeof(Vector) == 64 ? 4096 : 512;
  if (step.check_rows < kFewestRows) return nullptr;
  const Run* run = whole_run(program, step.bits);
  return run && run->degree == 8 && run->nodes >= 1024 ? run : nullptr;
}

// The last round's flips, in the spare rows. Their count and their rows' numbers lie behind them.
struct FlipList {
  static constexpr u32 kRowsAhead = 32;  // so many numbers follow the last

  GPULDPC_INLINE FlipList(Vector* spare_rows, const Run& run)
      : flips(spare_rows), count(reinterpret_cast<u32*>(flips + run.nodes)), rows(count + 1) {}

  Vector* const flips;
  u32 *const count, *const rows;
};

// A sieve reads only a bit's first checks, and rules its row out unless some lane has so many
// unsatisfied ones. The fewer are unsatisfied in all, the coarser it can be.
enum Sieve : u32 { kNoSieve = 0, kOneCheck = 1, kThreeChecks = 3 };

template <u32 kCount, class Input>
GPULDPC_INLINE Vector at_least_three(Input input) {
  static_assert(kCount == 5 || kCount == 6);
  const SortedFour<Vector> four(input, 0);
  const Vector fifth = input(4), sixth = kCount == 6 ? input(5) : Vector{};
  return four.but[1] | (four.but[2] & (fifth | sixth)) | (four.but[3] & fifth & sixth);
}

// Returns the lanes that have a flip.
template <u32 kThreshold, Sieve kSieve, class Team>
GPULDPC_HOT_LOOP Vector list_flips(const Team team, const u32* program, const Run& run,
                                   Vector* checks, const FlipList list) {
  // A bit that reaches the threshold has kSieve unsatisfied checks among so many.
  constexpr u32 kRead = kSieve == kNoSieve ? 8 : 8 - kThreshold + kSieve;
  const VoteOfEight<Vector, kThreshold> vote(8, kThreshold);
  const bool is_far = run.nodes >= kLargeForReading / sizeof(Vector);
  Vector changed{};
  u64 count = 0;
  team.each_consecutive_node(program, run, 8, [&](u32 row, const u32* first) GPULDPC_LAMBDA {
    team.prefetch_edges(first);
    if (is_far) team.prefetch_rows(checks, first + 8 * kBitsAhead, kRead);
    Edges<8> edges(first);
    if constexpr (kSieve != kNoSieve) {
      Vector left{};
      if constexpr (kSieve == kOneCheck) {  // for which no row need be rotated
        GPULDPC_UNROLL
        for (u32 index = 0; index < kRead; ++index) left |= *team.neighbour(checks, edges[index]);
      } else {
        left = at_least_three<kRead>(
            [&](u32 index) GPULDPC_LAMBDA { return read_check(team, checks, edges[index]); });
      }
      if (__builtin_expect(!any_set(left), 1)) return;
      edges.read_anew();
    }
    const Vector flips = eligible(team, vote, checks, edges);
    list.flips[count] = flips, list.rows[count] = row, changed |= flips;
    count += any_set(flips);
  });
  *list.count = u32(count);
  __builtin_memset(list.rows + count, 0, FlipList::kRowsAhead * sizeof(u32));
  return changed;
}

template <class Team>
GPULDPC_HOT_LOOP void make_listed_flips(const Team team, const u32* program, const Run& run,
                                        Vector* bits, Vector* checks, const FlipList list) {
  const auto edges_of = [edges = program + run.edges_at, list](u64 at)
                            GPULDPC_LAMBDA { return edges + 8 * u64(list.rows[at]); };
  const bool is_far = run.nodes >= kLargeForToggling / sizeof(Vector);
  for (u64 at = 0, count = *list.count; at < count; ++at) {
    const u64 later = at + FlipList::kRowsAhead;
    __builtin_prefetch(edges_of(later)), __builtin_prefetch(bits + list.rows[later]);
    __builtin_prefetch(list.flips + later);
    if (is_far) team.prefetch_rows(checks, edges_of(at + kBitsAhead), 8);
    const Vector flips = list.flips[at];
    bits[list.rows[at]] ^= flips;
    toggle_checks<8>(team, checks, edges_of(at), 8, flips);
  }
}

// Guesses from the first 64 rows of checks.
GPULDPC_INLINE bool are_nearly_all_satisfied(const Vector* checks) {
  u32 others = 0;
  for (u32 row = 0; row < 64; ++row) others += any_set(checks[row]);
  return others <= 3;
}

template <u32 kThreshold, class Team>
GPULDPC_INLINE auto sifting_for(const Vector* checks, bool is_busy) {
  return is_busy                            ? list_flips<kThreshold, kNoSieve, Team>
         : are_nearly_all_satisfied(checks) ? list_flips<kThreshold, kOneCheck, Team>
                                            : list_flips<kThreshold, kThreeChecks, Team>;
}

template <class Team>
GPULDPC_INLINE Round<Vector> listed_round(const Team& team, const TileJob& job, const Run& run,
                                          const FlipRows<Team>& rows, u32 bar, bool is_busy) {
  const u32 threshold = flip_threshold(8, bar);
  const auto vote = threshold == 5   ? sifting_for<5, Team>(rows.judged, is_busy)
                    : threshold == 6 ? sifting_for<6, Team>(rows.judged, is_busy)
                    : threshold == 7 ? list_flips<7, kNoSieve, Team>
                                     : list_flips<8, kNoSieve, Team>;
  const FlipList list(team.rows(job.spare_row), run);
  const Vector changed = vote(team, job.program, run, rows.judged, list);
  make_listed_flips(team, job.program, run, rows.bits, rows.updated, list);
  return {changed, threshold == 5};
}

}  // namespace
}  // namespace gpuldpc
