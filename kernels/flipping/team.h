// A team is whoever works on one tile: a CPU thread, a CUDA block or a whole grid. Its members are
// its threads. The algorithms are written once, against this interface.
//
// What it is:
//   Lanes                     what a member holds of a row: a vector of cells, or one cell
//   kLifted                   the tile's layout
//   kByteSliced               whether it decodes on a copy in a third layout; see byte_sliced.h
//   kIsOneThread              then code for special cases pays for its size
//   kUnrolledDegree           votes up to this degree get code of their own
// Its tile:
//   columns()                 the cells in a row
//   rows(first)               a handle, of type Rows, on the rows from there on
//   row(first, index)         the member's lanes of a row, counted from a handle or from the top
//   neighbour(first, edge)    the same, for the row that an edge names
//   cell(row, column)         any one cell
// Sharing out work:
//   each_row(count, work)     rows; a member always works on the same columns
//   each_task(count, work)    scalar tasks
//   each_node(program, run, degree, work)   a run's nodes; `work` gets the row and the edges
//   each_chosen_node_backward(program, run, degree, choose, work)
//                             the same nodes, last first. `choose` returns lanes for each, and
//                             those that have any go to `work`, at once or later.
//   each_consecutive_node(...)   for one thread: each_node, where the rows have no gaps
// Writing where others may be writing too:
//   toggle(lanes*, lanes)     XORs; toggle_if_any is for lanes that are mostly zero
//   merge(lanes*, lanes)      ORs; all members call it together
//   set_bits(row, column, bits)   ORs into a cell, and returns what it held
//   tally(counters, lanes)    adds each frame's set bits to its counter
//   totals()                  for record_frame in common/batch.h
// Waiting and stopping:
//   barrier()                 waits for all members
//   any(lanes)                the same, and tells all whether anyone had a bit set
//   interrupted(rows)         notes so much work, and tells whether the user wants to stop
//   has_room_for_stragglers(round)   whether frames may be left to go on from this round
#pragma once

#include "flipping/byte_sliced.h"
#include "flipping/job.h"
#include "flipping/lanes.h"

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

// A counter takes a cell for each frame, and so as many rows as a cell has frames.
template <class Team>
GPULDPC_INLINE u32 counter_row(const TileJob& job, Counter counter) {
  return job.counters_row + counter * kFramesPerCell<Team>;
}

template <class Team>
GPULDPC_INLINE u32 read_counter(const Team& team, const TileJob& job, Counter counter, u32 slot) {
  return team.cell(counter_row<Team>(job, counter) + slot / team.columns(), slot % team.columns());
}

template <class Team>
GPULDPC_INLINE void clear_rows(Team& team, u32 first, u32 end) {
  team.each_row(end - first, [&](u32 row) GPULDPC_LAMBDA {
    write_row<Team>(team.row(first + row), typename Team::Lanes{});
  });
}

}  // namespace gpuldpc
