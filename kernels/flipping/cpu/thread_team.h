// A team of one CPU thread, which holds whole rows in vectors. See flipping/team.h.
#pragma once

#include "common/cpu/prefetch.h"
#include "flipping/cpu/pools.h"
#include "flipping/cpu/shuffles.h"
#include "flipping/team.h"

namespace gpuldpc {
namespace {

// Prefetches the input of the next tile, and the place of this one's output.
class NextFrames {
 public:
  void aim_at(const TileJob& job, FrameRange tile) {
    const Frames &input = job.inputs[0], &output = job.output;
    input_.aim_at(input, divide_up(input.bits, 8), {tile.first + tile.count, tile.count});
    output_.aim_at(output, divide_up(output.bits, 8), tile);
    // Each step pauses once. A decoder's rounds do so about as often again, or more in one step.
    const u32 pauses = !job.max_rounds ? job.steps + 1 : job.carried_rows ? 48 : 2 * job.steps + 2;
    input_lines_ = input.bits / 8 * tile.count / kLineBytes / pauses + 1;
    output_lines_ = output.bits / 8 * tile.count / kLineBytes / pauses + 1;
  }
  GPULDPC_INLINE void advance() { input_.advance(input_lines_), output_.advance(output_lines_); }

 private:
  SlowPrefetch input_, output_;
  u32 input_lines_ = 0, output_lines_ = 0;
};

template <bool kIsLifted>
class ThreadTeam {
 public:
  using Lanes = Vector;
  using Rows = Vector*;
  static constexpr bool kLifted = kIsLifted;
  static constexpr bool kByteSliced = false;
  static constexpr bool kIsOneThread = true;
  static constexpr u32 kUnrolledDegree = 16;
  static constexpr u32 kVectorsPerRow = 1;

  static u64 words_for(const TileJob& job) { return u64(job.rows) * kColumns; }

  ThreadTeam(const TileJob&, u32* words, Worker& worker, Pools& pools, NextFrames& next)
      : cells_(words), worker_(&worker), pools_(&pools), next_(&next) {}

  constexpr u32 columns() const { return kColumns; }
  Lanes* row(u32 index) const { return reinterpret_cast<Lanes*>(cells_) + index; }
  Rows rows(u32 first) const { return row(first); }
  Lanes* row(Rows first, u32 index) const { return first + index; }
  u32& cell(u32 row, u32 column) const { return cells_[u64(row) * kColumns + column]; }

  static GPULDPC_INLINE u32 row_of(u32 edge) { return edge >> kRowShift; }

  Lanes* neighbour(Rows first, u32 edge) const {
    if constexpr (sizeof(Lanes) < 32) return first + row_of(edge);
    // One shift or one AND, and a scale that the addressing mode applies.
    u8* const bytes = reinterpret_cast<u8*>(first);
    if constexpr (kHasTableEdges) return reinterpret_cast<Lanes*>(bytes + u64(edge >> 8) * 8);
    const u64 row_times_32 = kLifted ? edge & ~31u : edge;
    return reinterpret_cast<Lanes*>(bytes + row_times_32 * (sizeof(Lanes) / 32));
  }

  // An edge's rotation may be left in, as that stays within its row.
  static GPULDPC_INLINE void prefetch_rows(const Lanes* first, const u32* edges, u64 count) {
    const u8* const bytes = reinterpret_cast<const u8*>(first);
#pragma GCC unroll 8
    for (u64 index = 0; index < count; ++index)
      __builtin_prefetch(bytes + (u64(edges[index]) * sizeof(Lanes) >> kRowShift));
  }

  // For a loop that goes through its edges, or also its own rows, in order. The processor's
  // prefetcher falls behind among the reads at random.
  static GPULDPC_INLINE void prefetch_edges(const u32* edges) { __builtin_prefetch(edges + 512); }
  static GPULDPC_INLINE void prefetch_streams(const u32* edges, const Lanes* row) {
    prefetch_edges(edges), __builtin_prefetch(row + 64);
  }

  // Turn a vector of each of kColumns frames into as many rows, and back.
  static GPULDPC_INLINE void turn_in(Vector* square) { transpose_cells(square); }
  static GPULDPC_INLINE void turn_out(Vector* square) { transpose_cells(square); }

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

  template <class Work>
  GPULDPC_INLINE void each_consecutive_node(const u32* program, const Run& run, u32 degree,
                                            Work work) const {
    const u32* edges = program + run.edges_at;
    for (u64 row = program[run.rows_at], end = row + run.nodes; row != end; ++row) {
      if (row >> 32) __builtin_unreachable();  // so that its address is stepped, not worked out
      work(u32(row), edges);
      edges += degree;
    }
  }

  // Lists the chosen nodes first, because a branch on each would be unpredictable.
  template <class Choose, class Work>
  GPULDPC_INLINE void each_chosen_node_backward(const u32* program, const Run& run, u32 degree,
                                                Choose choose, Work work) const {
    const u32 *rows = program + run.rows_at, *edges = program + run.edges_at;
    // Only bits are chosen, and a lifted graph's are in order; see each_bit_reading.
    const auto row_at = [rows, top = rows[0]](u64 node)
                            GPULDPC_LAMBDA { return kLifted ? u32(top + node) : rows[node]; };
    for (u64 end = run.nodes, first; end; end = first) {
      first = end - smaller<u64>(end, kListedNodes);
      alignas(64) Lanes lanes[kListedNodes];
      u64 chosen = 0;  // a bit for each node from `first` on
      for (u64 node = end; node-- != first;) {
        const Lanes marked = choose(row_at(node), edges + node * degree);
        lanes[node - first] = marked;
        chosen = 2 * chosen + any_set(marked);
      }
      for (; chosen; chosen &= chosen - 1) {
        const u64 at = __builtin_ctzll(chosen);
        work(row_at(first + at), edges + (first + at) * degree, lanes[at]);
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
  u32 set_bits(u32 row, u32 column, u32 bits) const {
    return std::exchange(cell(row, column), cell(row, column) | bits);
  }

  // Each set bit counts 2^doublings times.
  void tally(Rows counters, Lanes lanes, u32 doublings = 0) const {
    if constexpr (kLifted) {
      *counters += popcount_cells(lanes) << doublings;
    } else {
      for (u32 shift = 0; shift < 32; ++shift, lanes >>= 1)
        counters[shift] += (lanes & 1) << doublings;
    }
  }

  bool has_room_for_stragglers(u32 round) const { return pools_->at(round); }
  Worker& totals() const { return *worker_; }

  // There is nobody to wait for, but these are the pauses in which to prefetch.
  GPULDPC_INLINE void barrier() const { next_->advance(); }
  GPULDPC_INLINE bool any(Lanes lanes) const { return barrier(), any_set(lanes); }

  bool interrupted(u32 rows) const { return worker_->is_interrupted(rows); }

 private:
  static constexpr u32 kListedNodes = 64;
  static constexpr bool kHasTableEdges = kLifted && kRotatesByTable;
  static constexpr u32 kRowShift = kHasTableEdges ? 10 : kEdgeRowShift;

  u32* cells_;
  Worker* worker_;
  Pools* pools_;
  NextFrames* next_;
};

}  // namespace
}  // namespace gpuldpc
