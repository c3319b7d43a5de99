// Where a team that decodes on a byte-sliced copy of its tile differs from the others. See
// cpu/byte_team.h. For any other team these do nothing, or the plain thing.
#pragma once

#include "platform.h"

namespace gpuldpc {

template <class Team, class = void>
constexpr bool kIsByteSliced = false;
template <class Team>
constexpr bool kIsByteSliced<Team, decltype(void(Team::kIsByteSliced))> = true;

// The team that works on the tile's own cells.
template <class Team>
GPULDPC_INLINE auto& cell_team(Team& team) {
  if constexpr (kIsByteSliced<Team>) {
    return team.cells();
  } else {
    return team;
  }
}

template <class Team, class Lanes>
GPULDPC_INLINE Lanes to_cells(Lanes lanes) {
  if constexpr (kIsByteSliced<Team>) return Team::to_cells(lanes);
  return lanes;
}

template <class Team, class Lanes>
GPULDPC_INLINE Lanes from_cells(Lanes lanes) {
  if constexpr (kIsByteSliced<Team>) return Team::from_cells(lanes);
  return lanes;
}

// Writes a row that an edge may then read.
template <class Team, class Row, class Lanes>
GPULDPC_INLINE void write_row(Row* row, Lanes lanes) {
  if constexpr (kIsByteSliced<Team>) {
    Team::write(row, lanes);
  } else {
    *row = lanes;
  }
}

template <class Team>
GPULDPC_INLINE void copy_from_cells(Team& team, u32 first, u32 count) {
  if constexpr (kIsByteSliced<Team>) {
    for (u32 row = first; row != first + count; ++row)
      Team::write(team.row(row), Team::from_cells(*team.cells().row(row)));
  }
}

template <class Team>
GPULDPC_INLINE void copy_to_cells(Team& team, u32 first, u32 count) {
  if constexpr (kIsByteSliced<Team>) {
    for (u32 row = first; row != first + count; ++row)
      *team.cells().row(row) = Team::to_cells(*team.row(row));
  }
}

}  // namespace gpuldpc
