// A byte-sliced team (flipping/cpu/byte_team.h) decodes on a copy of its tile in another layout.
// These functions move between the tile's own cells and that copy. For any other team they do
// nothing, or the plain thing.
#pragma once

#include "common/platform.h"

namespace gpuldpc {

// The team that works on the tile's own cells.
template <class Team>
GPULDPC_INLINE auto& cell_team(Team& team) {
  if constexpr (Team::kByteSliced) {
    return team.cells();
  } else {
    return team;
  }
}

template <class Team, class Lanes>
GPULDPC_INLINE Lanes to_cells(Lanes lanes) {
  if constexpr (Team::kByteSliced) return Team::to_cells(lanes);
  return lanes;
}

template <class Team, class Lanes>
GPULDPC_INLINE Lanes from_cells(Lanes lanes) {
  if constexpr (Team::kByteSliced) return Team::from_cells(lanes);
  return lanes;
}

// Writes a row that an edge may then read.
template <class Team, class Row, class Lanes>
GPULDPC_INLINE void write_row(Row* row, Lanes lanes) {
  if constexpr (Team::kByteSliced) {
    Team::write(row, lanes);
  } else {
    *row = lanes;
  }
}

template <class Team>
GPULDPC_INLINE void copy_from_cells(Team& team, u32 first, u32 count) {
  if constexpr (Team::kByteSliced) {
    for (u32 row = first; row != first + count; ++row)
      Team::write(team.row(row), Team::from_cells(*team.cells().row(row)));
  }
}

template <class Team>
GPULDPC_INLINE void copy_to_cells(Team& team, u32 first, u32 count) {
  if constexpr (Team::kByteSliced) {
    for (u32 row = first; row != first + count; ++row)
      *team.cells().row(row) = Team::to_cells(*team.row(row));
  }
}

}  // namespace gpuldpc
