// Soft decoding of any code, whose graph is read from the program.
#include "soft/cuda/frames.cuh"
#include "soft/cuda/shots.cuh"
#include "soft/cuda/turns.cuh"

namespace gpuldpc {

template <class Rule>
struct FrameCourse {
  static GPULDPC_INLINE void load(const SoftBlock& block, u32 lane, u32 frame) {
    load_frame(block, lane, frame);
  }

  static GPULDPC_INLINE void play(const SoftBlock& block, u32 now) {
    const Rule rule(block.job);
    if constexpr (Decoding::kMayFlood) {
      if (block.job.floods) return play_round<true>(block, rule, now);
    }
    play_round<false>(block, rule, now);
  }

  static GPULDPC_INLINE u32 retire(const SoftBlock& block, u32 asked, u32 now) {
    // Most rounds leave so many checks unsatisfied that one for each thread tells.
    const u32 tested = blockDim.x / kWarp, unsatisfied = unsatisfied_lanes(block, asked, 0, tested);
    return retire_frames(block, asked, now, verdict_after(block, asked, unsatisfied, tested));
  }

  template <bool>
  static GPULDPC_INLINE void move_registers(const SoftBlock&) {}
};

extern "C" __global__ void __launch_bounds__(GPULDPC_MAX_THREADS, 1)
    GPULDPC_KERNEL(const DeviceSoftJob job) {
  using Rule = Decoding::Rule<Math>;
  using Course = Either<Decoding::kHasLegs, ShotCourse<Rule>, FrameCourse<Rule>>::Type;
  take_turns<Course>(SoftBlock(job));
}

}  // namespace gpuldpc
