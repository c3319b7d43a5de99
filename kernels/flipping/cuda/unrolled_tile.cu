// Gen-Flip for one small lifted code, whose edges are compiled in. A block is one warp with a tile
// in shared memory, and a thread decodes a frame by itself. During a step its bits and checks lie
// in registers, so a round needs no table, no atomic and no barrier.
//
// gpuldpc/_backends/cuda/kernels.py defines the constants. The program's decoding steps have no
// runs: each finds its graph by its size, and adds the parities itself.
#include "flipping/cuda/run.cuh"
#include "flipping/cuda/shared_memory.cuh"

namespace gpuldpc {

using WarpTeam = DeviceTeam<true, SharedScope>;

// One frame's bits and checks in a graph. Every loop is unrolled, so that every index is constant.
template <u32 kCheckRows, u32 kDegree, bool kIsTangled, u32... kEdges>
class Graph {
 public:
  static GPULDPC_INLINE bool suits(const Step& step) { return step.check_rows == kCheckRows; }

  GPULDPC_INLINE Graph(const WarpTeam& team, const Step& step)
      : team_(team), bit_rows_(team.rows(step.bits_row)), check_rows_(team.rows(step.checks_row)) {}

  // Does what decoders::gen_flip does to this frame. Returns the rounds in which a bit flipped.
  GPULDPC_INLINE u32 decode(u64 bars, u32 max_rounds) {
    repeat<true>(kBitRows, [&](u32 row) { bits_[row] = *team_.row(bit_rows_, row); });
    if (GPULDPC_SEQUENTIAL) find_syndrome();
    u32 counted = 0, goes_on = true;
    // A loop that was left in its middle would get a second copy of its first half.
    GPULDPC_NO_UNROLL
    for (u32 round = 0; in_register(goes_on); ++round, bars >>= 8) {
      // After a parallel round this is cheaper than toggling, and takes no more code.
      if (!GPULDPC_SEQUENTIAL) find_syndrome();
      goes_on = round != max_rounds && !is_satisfied();
      if (!goes_on) continue;
      const u32 threshold = flip_threshold(kDegree, u32(bars & 0xff));
      const bool moved = play(Vote(kDegree, threshold));
      goes_on = moved || threshold != flip_threshold(kDegree, 0);
      counted += moved;
    }
    repeat<true>(kBitRows, [&](u32 row) { *team_.row(bit_rows_, row) = bits_[row]; });
    repeat<true>(kCheckRows, [&](u32 row) { *team_.row(check_rows_, row) = syndrome_[row]; });
    return counted;
  }

 private:
  using Vote = UnrolledVote<u32, kDegree>;
  static constexpr u32 kBitRows = sizeof...(kEdges) / kDegree;

  static GPULDPC_INLINE u32 edge_of(u32 row, u32 index) {
    static constexpr u32 kTable[] = {kEdges...};
    return kTable[row * kDegree + index];
  }

  GPULDPC_INLINE void toggle_checks(u32 row, u32 lanes) {
    repeat<true>(kDegree, [&](u32 index) {
      const u32 edge = edge_of(row, index);
      syndrome_[edge >> kEdgeRowShift] ^= rotate_left(lanes, edge);
    });
  }

  // The tile's rows keep y until the step ends.
  GPULDPC_INLINE void find_syndrome() {
    repeat<true>(kCheckRows, [&](u32 row) { syndrome_[row] = *team_.row(check_rows_, row); });
    repeat<true>(kBitRows, [&](u32 row) { toggle_checks(row, bits_[row]); });
  }

  GPULDPC_INLINE bool is_satisfied() const {
    u32 unsatisfied = 0;
    repeat<true>(kCheckRows, [&](u32 row) { unsatisfied |= syndrome_[row]; });
    return !unsatisfied;
  }

  GPULDPC_INLINE u32 eligible(const Vote& vote, u32 row) const {
    return vote([&](u32 index) {
      const u32 edge = edge_of(row, index);
      return rotate_right(syndrome_[edge >> kEdgeRowShift], edge);
    });
  }

  // Tells whether a bit flipped.
  GPULDPC_INLINE bool play(const Vote& vote) {
    u32 changed = 0;
    const auto flip = [&](u32 row, u32 flips) {
      changed |= flips;
      bits_[row] ^= flips;
      if (GPULDPC_SEQUENTIAL) toggle_checks(row, flips);
    };
    repeat<true>(kBitRows, [&](u32 row) {
      if constexpr (GPULDPC_SEQUENTIAL && kIsTangled) {
        // Each flip is followed by a new vote on the higher bits.
        GPULDPC_NO_UNROLL
        for (u32 unvisited = ~0u; const u32 flips = eligible(vote, row) & unvisited;) {
          const u32 lowest = flips & (0 - flips);
          unvisited = 0 - (lowest + lowest);
          flip(row, lowest);
        }
      } else {
        flip(row, eligible(vote, row));
      }
    });
    return changed;
  }

  const WarpTeam& team_;
  const WarpTeam::Rows bit_rows_, check_rows_;
  u32 bits_[kBitRows], syndrome_[kCheckRows];
};

template <class... Graphs>
struct UnrolledGenFlip {
  // It needs no barrier. A thread reads only its own column until the outcome has been counted.
  static GPULDPC_INLINE Stop decode(WarpTeam& team, const TileJob& job, const Step& step, u32) {
    (decode_on<Graphs>(team, job, step), ...);
    return {};
  }

  template <class Graph>
  static GPULDPC_INLINE void decode_on(const WarpTeam& team, const TileJob& job, const Step& step) {
    if (!Graph::suits(step)) return;
    const u64 bars = job.settings.as<GenFlipSettings>().bars;
    const u32 rounds = Graph(team, step).decode(bars, job.max_rounds);
    *team.row(counter_row<WarpTeam>(job, kRounds)) += rounds;
  }
};

extern "C" __global__ void __launch_bounds__(GPULDPC_MAX_THREADS, GPULDPC_BLOCKS)
    GPULDPC_KERNEL(const DeviceTileJob job) {
  WarpTeam team(SharedScope(), job);
  run_frames<UnrolledGenFlip<GPULDPC_GRAPHS>>(team, job, blockIdx.x * kWarp);
}

}  // namespace gpuldpc
