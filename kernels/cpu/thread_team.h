// A team of one CPU thread, which holds whole rows in vectors. See core/team.h.
#pragma once

#include "../core/byte_sliced.h"
#include "lanes.h"
#include "pools.h"
#include "worker.h"

namespace gpuldpc {
namespace {

template <bool kIsLifted>
class ThreadTeam {
 public:
  using Lanes = Vector;
  using Rows = Vector*;
  static constexpr bool kLifted = kIsLifted;
  static constexpr bool kIsOneThread = true;
  static constexpr u32 kUnrolledDegree = 16;

  ThreadTeam(Worker& worker, Pools& pools)
      : cells_(worker.tile), worker_(&worker), pools_(&pools) {}

  constexpr u32 columns() const { return kColumns; }
  Lanes* row(u32 index) const { return reinterpret_cast<Lanes*>(cells_) + index; }
  Rows rows(u32 first) const { return row(first); }
  Lanes* row(Rows first, u32 index) const { return first + index; }
  u32& cell(u32 row, u32 column) const { return cells_[u64(row) * kColumns + column]; }

  Lanes* neighbour(Rows first, u32 edge) const {
    if constexpr (sizeof(Lanes) < 32) return first + (edge >> kEdgeRowShift);
    // One AND, and a scale that the addressing mode applies.
    const u64 row_times_32 = kLifted ? edge & ~31u : edge;
    return reinterpret_cast<Lanes*>(reinterpret_cast<u8*>(first) +
                                    row_times_32 * (sizeof(Lanes) / 32));
  }

  template <class Work>
  GPULDPC_INLINE void each_row(u32 count, Work work) const {
    for (u32 index = 0; index < count; ++index) work(index);
  }

  template <class Work>
  GPULDPC_INLINE void each_node(const u32* program, const Run& run, u32 degree, Work work) const {
    const u32* edges = program + run.edges_at;
    for (const u32 *row = program + run.rows_at, *end = row + run.nodes; row != end; ++row) {
      work(*row, edges);
      edges += degree;
    }
  }

  // Lists the chosen nodes first, because a branch on each would be unpredictable.
  template <class Team = ThreadTeam, class Choose, class Work>
  GPULDPC_INLINE void each_chosen_node_backward(const u32* program, const Run& run, u32 degree,
                                                Choose choose, Work work) const {
    const u32 *rows = program + run.rows_at, *edges = program + run.edges_at;
    for (u64 end = run.nodes, first; end; end = first) {
      first = end - smaller<u64>(end, kListedNodes);
      alignas(64) Lanes lanes[kListedNodes][kIsByteSliced<Team> ? 2 : 1];
      u64 chosen = 0;
      for (u64 node = end; node-- != first;) {
        const Lanes marked = choose(rows[node], edges + node * degree);
        write_row<Team>(lanes[node - first], marked);
        chosen = 2 * chosen + any_set(marked);
      }
      for (; chosen; chosen &= chosen - 1) {
        const u64 at = __builtin_ctzll(chosen);
        work(rows[first + at], edges + (first + at) * degree, lanes[at][0]);
      }
    }
  }

  template <class Work>
  GPULDPC_INLINE void each_task(u32 count, Work work) const {
    each_row(count, work);
  }

  void toggle(Lanes* target, Lanes lanes) const { *target ^= lanes; }
  void toggle_if_any(Lanes* target, Lanes lanes) const { toggle(target, lanes); }
  void merge(Lanes* target, Lanes lanes) const { *target |= lanes; }
  void set_bits(u32 row, u32 column, u32 bits) const { cell(row, column) |= bits; }
  bool set_bits_anew(u32 row, u32 column, u32 bits) const {
    const u32 before = cell(row, column);
    cell(row, column) = before | bits;
    return !(before & bits);
  }

  void tally(Rows counters, Lanes lanes, u32 doublings = 0) const {
    if constexpr (kLifted) {
      *counters += popcount_cells(lanes) << doublings;
    } else {
      for (u32 shift = 0; shift < 32; ++shift, lanes >>= 1)
        counters[shift] += (lanes & 1) << doublings;
    }
  }

  bool has_room_for_stragglers(const Job&, u32 round) const { return pools_->at(round); }
  void add_total(Total total, u64 amount) const { worker_->totals[total] += amount; }
  void mark_failed(u32* word, u32 bit) const { __atomic_fetch_or(word, bit, __ATOMIC_RELAXED); }

  void barrier() const {}
  bool any(Lanes lanes) const { return any_set(lanes); }

  bool interrupted(u32 rows) const { return is_interrupted(*worker_, rows); }

 private:
  static constexpr u32 kListedNodes = 64;

  u32* cells_;
  Worker* worker_;
  Pools* pools_;
};

}  // namespace
}  // namespace gpuldpc
