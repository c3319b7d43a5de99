// A few slow frames must not hold up a sliced tile. When its idle lanes have cost more than a new
// start would, the tile stops and lists its unfinished frames, which a later job gathers into full
// tiles. They start again from their first round, so no result depends on when a tile stops.
#pragma once

#include "team.h"

namespace gpuldpc {

class Stragglers {
 public:
  // Asked before each round, once the busy row is complete. If the answer is yes, that row stays
  // as it is. All members get the same answer.
  template <class Team>
  GPULDPC_INLINE bool are_left(const Team& team, const Job& job, u32 round) {
    if (!job.stragglers || 2 * round > job.decoder.max_rounds) return false;
    const u32 columns = smaller(team.columns(), kSampledColumns);
    u32 busy = 0;
    GPULDPC_NO_UNROLL
    for (u32 column = 0; column < columns; ++column) {
      busy += popcount(team.cell(job.busy_row, column));
    }
    idle_ += 32 * columns - busy;
    return idle_ > kPatience * busy * (round + kRoundsToLoad);
  }

 private:
  static constexpr u32 kSampledColumns = 32;
  static constexpr u32 kRoundsToLoad = 2;
  static constexpr u32 kPatience = 2;  // so a full tile leaves less than a third of its frames

  u32 idle_ = 0;  // in rounds of one lane
};

// Returns whether the frame in a slot was left unfinished, and lists it if so.
template <class Team>
GPULDPC_INLINE bool list_if_straggler(const Team& team, const Job& job, u32 slot, u32 frame) {
  if (Team::kLifted || !job.stragglers) return false;
  const Place place = place_of(team, slot, job.busy_row);
  if (!(team.cell(place.row, place.column) >> place.shift & 1)) return false;
  job.stragglers[1 + team.take_ticket(job.stragglers)] = frame;
  return true;
}

}  // namespace gpuldpc
