// A team of CUDA threads; see core/team.h. Neighbouring threads hold neighbouring columns, so in
// a lifted tile a warp reads one whole row at a time: no bank conflict, and one memory transaction.
//
// The scope says which threads belong to the team, where the tile lies, and how they wait.
#pragma once

#include "../core/job.h"
#include "lanes.cuh"

namespace gpuldpc {

template <bool kIsLifted, class Scope>
class DeviceTeam : public Scope {
 public:
  using Lanes = u32;
  using Rows = u32;  // an offset into the tile, in the scope's units
  static constexpr bool kLifted = kIsLifted;
  static constexpr bool kIsOneThread = false;
  static constexpr u32 kUnrolledDegree = 8;

  GPULDPC_INLINE DeviceTeam(const Scope& scope, u64* totals)
      : Scope(scope),
        totals_(totals),
        own_column_(scope.rank() % scope.columns() * Scope::kCellUnits),
        row_step_(scope.size() / scope.columns()),
        first_row_(scope.rank() / scope.columns()) {
    if (scope.size() % scope.columns() && first_row_ == row_step_) first_row_ = kNoRow;
  }

  // Kept whole, or the compiler would add up its parts again at every edge.
  GPULDPC_INLINE Rows rows(u32 first) const {
    return kept(own_column_ + first * this->row_units());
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
    return *row(column * Scope::kCellUnits, index);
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
    const u32 last = run.nodes - 1;
    const u32* rows = program + run.rows_at;
    const u32* edges = program + run.edges_at;
    GPULDPC_NO_UNROLL
    for (int node = int(last - (last - first_row_) % row_step_); node >= 0;
         node -= int(row_step_)) {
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
  GPULDPC_INLINE void set_bits(u32 row, u32 column, u32 bits) const {
    atomicOr(&cell(row, column), bits);
  }
  GPULDPC_INLINE bool set_bits_anew(u32 row, u32 column, u32 bits) const {
    return !(atomicOr(&cell(row, column), bits) & bits);
  }

  GPULDPC_INLINE void tally(Rows counters, u32 lanes) const {
    if constexpr (kLifted) {
      atomicAdd(row(counters, 0), popcount(lanes));
    } else {
      for (; lanes; lanes &= lanes - 1) atomicAdd(row(counters, __ffs(int(lanes)) - 1), 1u);
    }
  }

  // List 0 has the frames that start again, and the others follow the checkpoints.
  static GPULDPC_INLINE u32 list_number(u32 round) {
    return round ? 2 * (32 - __clz(int(round))) + popcount(round) - 9 : 0;
  }
  GPULDPC_INLINE bool has_room_for_stragglers(const Job& job, u32 round) const {
    return round ? list_number(round) < job.list_count : !job.listed;
  }

  GPULDPC_INLINE void add_total(Total total, u64 amount) const {
    atomicAdd(totals_ + total * kTotalSlots + threadIdx.x % kTotalSlots, amount);
  }
  GPULDPC_INLINE void mark_failed(u32* word, u32 bit) const { atomicOr(word, bit); }

  // The host keeps launches short instead.
  GPULDPC_INLINE bool interrupted(u32) const { return false; }

 private:
  static constexpr u32 kNoRow = 1u << 31;

  u64* totals_;
  Rows own_column_;
  u32 row_step_;
  u32 first_row_;
};

}  // namespace gpuldpc
