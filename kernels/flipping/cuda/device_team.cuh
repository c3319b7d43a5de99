// A team of CUDA threads; see flipping/team.h. Neighbouring threads hold neighbouring columns, so
// in a lifted tile a warp reads one whole row at a time: no bank conflict, and one memory
// transaction.
//
// The scope says which threads belong to the team, where the tile lies, and how they wait:
//
//   rank(), size()            this thread's number in the team, and how many there are
//   at(offset)                a cell. Offsets count bytes in shared memory, and else cells.
//   origin()                  the first cell's offset
//   kCellUnits, row_units()   the offset from one column to the next, and from one row to the next
//   kEdgesAreOffsets          whether an edge names its row by that offset
//   columns(), barrier(), any(lanes)   as for a team
//   move_lifted<kLoad>(frames)   loads or stores a lifted tile
#pragma once

#include "common/cuda/threads.cuh"
#include "common/cuda/totals.cuh"
#include "flipping/cuda/job.cuh"
#include "flipping/team.h"

namespace gpuldpc {

// The part of a scope whose team is one block.
struct BlockThreads {
  GPULDPC_INLINE u32 rank() const { return threadIdx.x; }
  GPULDPC_INLINE u32 size() const { return blockDim.x; }

  GPULDPC_INLINE void barrier() const { __syncthreads(); }
  GPULDPC_INLINE bool any(u32 lanes) const { return __syncthreads_or(lanes != 0); }
};

template <bool kIsLifted, class Scope>
class DeviceTeam : public Scope {
 public:
  using Lanes = u32;
  using Rows = u32;  // an offset into the tile, in the scope's units
  static constexpr bool kLifted = kIsLifted;
  static constexpr bool kByteSliced = false;
  static constexpr bool kIsOneThread = false;
  static constexpr u32 kUnrolledDegree = 8;

  GPULDPC_INLINE DeviceTeam(const Scope& scope, const DeviceTileJob& job)
      : Scope(scope),
        job_(job),
        own_column_(scope.origin() + scope.rank() % scope.columns() * Scope::kCellUnits),
        row_step_(scope.size() / scope.columns()),
        first_row_(scope.rank() / scope.columns()) {
    // Threads that do not make up a whole row take no rows.
    if (scope.size() % scope.columns() && first_row_ == row_step_) first_row_ = kNoRow;
  }

  // Kept whole, or the compiler would add up its parts again at every edge.
  GPULDPC_INLINE Rows rows(u32 first) const {
    return in_register(own_column_ + first * this->row_units());
  }
  GPULDPC_INLINE u32* row(Rows first, u32 index) const {
    return this->at(first + index * this->row_units());
  }
  GPULDPC_INLINE u32* row(u32 index) const { return row(own_column_, index); }
  GPULDPC_INLINE u32* neighbour(Rows first, u32 edge) const {
    if constexpr (Scope::kEdgesAreOffsets) return this->at(first + (edge >> kEdgeRowShift));
    return row(first, edge >> kEdgeRowShift);
  }
  GPULDPC_INLINE u32& cell(u32 index, u32 column) const {
    return *row(this->origin() + column * Scope::kCellUnits, index);
  }

  template <class Work>
  GPULDPC_INLINE void each_row(u32 count, Work work) const {
    GPULDPC_NO_UNROLL
    for (u32 index = first_row_; index < count; index += row_step_) work(index);
  }

  template <class Work>
  GPULDPC_INLINE void each_node(const u32* program, const Run& run, u32 degree, Work work) const {
    const u32* rows = program + run.rows_at;
    const u32* edges = program + run.edges_at;
    each_row(run.nodes, [&](u32 node) { work(rows[node], edges + node * degree); });
  }

  template <class Choose, class Work>
  GPULDPC_INLINE void each_chosen_node_backward(const u32* program, const Run& run, u32 degree,
                                                Choose choose, Work work) const {
    if (first_row_ >= run.nodes) return;
    // The last of the nodes that each_node gives this thread.
    const u32 last = run.nodes - 1 - (run.nodes - 1 - first_row_) % row_step_;
    const u32* rows = program + run.rows_at;
    const u32* edges = program + run.edges_at;
    GPULDPC_NO_UNROLL
    for (int node = int(last); node >= 0; node -= int(row_step_)) {
      const u32 bit = rows[node];
      if (const u32 lanes = choose(bit, edges + node * degree))
        work(bit, edges + node * degree, lanes);
    }
  }

  template <class Work>
  GPULDPC_INLINE void each_task(u32 count, Work work) const {
    GPULDPC_NO_UNROLL
    for (u32 task = this->rank(); task < count; task += this->size()) work(task);
  }

  GPULDPC_INLINE void toggle(u32* target, u32 lanes) const { atomicXor(target, lanes); }
  GPULDPC_INLINE void toggle_if_any(u32* target, u32 lanes) const {
    if (lanes) toggle(target, lanes);
  }
  GPULDPC_INLINE void merge(u32* target, u32 lanes) const {
#if !defined(__CUDA_ARCH__) || __CUDA_ARCH__ >= 800
    if (!kLifted && this->columns() == 1) {  // or a warp's threads would queue for the one cell
      lanes = __reduce_or_sync(~0u, lanes);
      if (threadIdx.x % kWarp) return;
    }
#endif
    if (lanes) atomicOr(target, lanes);
  }
  GPULDPC_INLINE u32 set_bits(u32 row, u32 column, u32 bits) const {
    return atomicOr(&cell(row, column), bits);
  }

  GPULDPC_INLINE void tally(Rows counters, u32 lanes) const {
    if constexpr (kLifted) {
      atomicAdd(row(counters, 0), popcount(lanes));
    } else {
      for (; lanes; lanes &= lanes - 1) atomicAdd(row(counters, __ffs(int(lanes)) - 1), 1u);
    }
  }

  // A frame starts again only once, so that it surely ends.
  GPULDPC_INLINE bool has_room_for_stragglers(u32 round) const {
    return round ? list_number(round) < job_.list_count : !job_.listed;
  }

  GPULDPC_INLINE DeviceTotals totals() const { return {job_.totals, threadIdx.x}; }

  // The host keeps launches short instead.
  GPULDPC_INLINE bool interrupted(u32) const { return false; }

 private:
  static constexpr u32 kNoRow = 1u << 31;

  const DeviceTileJob& job_;
  Rows own_column_;
  u32 row_step_;
  u32 first_row_;
};

}  // namespace gpuldpc
