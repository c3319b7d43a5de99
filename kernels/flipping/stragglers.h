// A few slow frames must not hold up a sliced tile. So a tile with many idle slots stops and leaves
// its unfinished frames, the stragglers, to be gathered into a full tile with others.
//
// In the first rounds they simply start again. Later a tile stops only at certain rounds, the
// checkpoints, and its stragglers carry their state along: the tile's first rows. They go on beside
// frames that were left at the same checkpoint. Either way no result depends on when a tile stops.
#pragma once

#include "flipping/team.h"

namespace gpuldpc {

// How a decoder ended on a tile.
struct Stop {
  u32 round;  // the first that was not played
  bool left;  // the busy row then marks the stragglers
};

// The later checkpoints are the powers of two, and the numbers half way between them.
template <class Team>
constexpr u32 kFirstCheckpoint = Team::kIsOneThread ? 8 : 12;

// For a round from kFirstCheckpoint on: its odd part must be 1 or 3.
GPULDPC_INLINE constexpr bool is_checkpoint(u32 round) {
  const u32 lowest_bit = round & (0 - round);
  return round <= 3 * lowest_bit;
}

// The round from which the frames go on that are left at this one.
template <class Team>
GPULDPC_INLINE constexpr u32 resuming_round(u32 round) {
  return round < kFirstCheckpoint<Team> ? 0 : round;
}

// Decides when a tile stops. All members get the same answers.
class Stragglers {
 public:
  template <class Team>
  static GPULDPC_INLINE bool may_be_left(const Team& team, const TileJob& job, u32 round) {
    if constexpr (Team::kLifted) return false;
    return job.rounds_so_far && (round < kFirstCheckpoint<Team> || is_checkpoint(round)) &&
           team.has_room_for_stragglers(resuming_round<Team>(round));
  }

  // Asked before a round at which they may be left, once the busy row is complete.
  template <class Team>
  GPULDPC_INLINE bool are_left(const Team& team, const TileJob& job, u32 round) {
    const u32 columns = smaller(team.columns(), kSampledColumns), slots = 32 * columns;
    u32 busy = 0;
    GPULDPC_NO_UNROLL
    for (u32 column = 0; column < columns; ++column)
      busy += popcount(team.cell(job.busy_row, column));
    const u32 idle = slots - busy, rounds_left = job.max_rounds - round;
    if (round < kFirstCheckpoint<Team>) {
      // Stop once the idle slots have cost a multiple of what starting again would.
      wasted_ += idle;
      return round <= rounds_left && wasted_ > kPatience * busy * (round + kRoundsToLoad);
    }
    // Stop if the idle slots would waste more until the next checkpoint than carrying costs.
    constexpr u32 kRoundsToCarry = Team::kIsOneThread ? 2 : 4;
    const u32 rounds_saved = smaller(smaller(round / 2, rounds_left), 4 * kRoundsToCarry);
    return idle * rounds_saved >= kRoundsToCarry * slots;
  }

 private:
  static constexpr u32 kSampledColumns = 32;
  static constexpr u32 kRoundsToLoad = 2;  // what loading a tile costs, in rounds
  static constexpr u32 kPatience = 2;

  u32 wasted_ = 0;  // in rounds of one slot
};

template <class Team>
GPULDPC_INLINE bool is_straggler(const Team& team, const TileJob& job, u32 slot) {
  const Place place = place_of(team, slot, job.busy_row);
  return team.cell(place.row, place.column) >> place.shift & 1;
}

}  // namespace gpuldpc
