// A team is whoever works on one tile: a CPU thread, a CUDA block or a whole grid. The algorithms
// are written once, against this interface:
//
//   Lanes                     what a member holds of a row: a vector of cells, or one cell
//   kLifted                   the tile's layout
//   kIsOneThread              then code for special cases pays for its size
//   kUnrolledDegree           votes up to this degree get code of their own
//   columns()                 cells in a row
//   rows(first)               a handle, of type Rows, on the rows from there on
//   row(first, index)         the member's lanes of a row, counted from a handle or from the top
//   neighbour(first, edge)    the same, for the row that an edge names
//   cell(row, column)         any one cell
//   each_row(count, work)     shares out rows; a member always works on the same columns
//   each_node(program, run, degree, work)   the same for a run: work gets the row and the edges
//   each_chosen_node_backward(program, run, degree, choose, work)   asks `choose` for lanes of the
//                             same nodes, last first; those with any go to `work`, then or later
//   each_task(count, work)    shares out scalar work
//   toggle, merge, set_bits   XOR and OR into lanes or a cell that others may be changing too;
//                             merge is called by all members together
//   set_bits_anew             the same as set_bits, and tells whether none of them was set before
//   toggle_if_any             for lanes that are mostly zero
//   has_room_for_stragglers(job, round)   whether frames may be left to go on from this round
//   tally(counters, lanes)    adds each frame's set bits to its counter
//   add_total, mark_failed    report the results of a simulation
//   barrier()                 waits for all members
//   any(lanes)                the same, and tells all whether anyone had a bit set
//   interrupted(work)         whether the user wants to stop
//
// One team, for AVX2, decodes on a copy of its tile in another layout; see byte_sliced.h.
// Beside it, the lane type brings any_set, xor3, majority, choose, exceeds and two rotations.
#pragma once

#include "byte_sliced.h"
#include "job.h"

namespace gpuldpc {

template <class Team>
constexpr u32 kFramesPerCell = Team::kLifted ? 1 : 32;

template <class Team>
constexpr u32 kBitsPerRow = Team::kLifted ? 32 : 1;

template <class Team>
GPULDPC_INLINE u32 tile_slots(const Team& team) {
  return team.columns() * kFramesPerCell<Team>;
}

// Where one bit of the frame in a slot lies in the tile.
struct Place {
  u32 row;
  u32 column;
  u32 shift;
};

template <class Team>
GPULDPC_INLINE Place place_of(const Team& team, u32 slot, u32 bit) {
  if constexpr (Team::kLifted) {
    return {bit / 32, slot, bit % 32};
  } else {
    return {bit, slot % team.columns(), slot / team.columns()};
  }
}

template <class Team>
GPULDPC_INLINE u32 counter_row(const Job& job, Counter counter) {
  return job.counters_row + counter * kFramesPerCell<Team>;
}

template <class Team>
GPULDPC_INLINE u32 read_counter(const Team& team, const Job& job, Counter counter, u32 slot) {
  return team.cell(counter_row<Team>(job, counter) + slot / team.columns(), slot % team.columns());
}

template <class Team>
GPULDPC_INLINE void clear_rows(Team& team, u32 first, u32 end) {
  team.each_row(end - first,
                [&](u32 row) GPULDPC_LAMBDA { *team.row(first + row) = typename Team::Lanes{}; });
}

template <class Record>
GPULDPC_INLINE const Record& read_record(const u32* program, u32 at, u32 index) {
  return reinterpret_cast<const Record*>(program + at)[index];
}

}  // namespace gpuldpc
