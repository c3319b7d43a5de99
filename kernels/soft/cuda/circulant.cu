// Layered min-sum for one quasi-cyclic code, whose base graph is compiled in.
#include "soft/cuda/circulant_thread.cuh"
#include "soft/cuda/frames.cuh"
#include "soft/cuda/turns.cuh"

namespace gpuldpc {

// A course for turns.cuh, which holds a thread's first messages from round to round.
class CirculantCourse {
 public:
  GPULDPC_INLINE CirculantCourse() {
    if constexpr (kHoldsAddresses) {
      each_edge<kSize>(0, [&](u32 shift) {
        const u32 cell = threadIdx.x + shift - (wraps(threadIdx.x, shift) ? kSize : 0);
        addresses_[shift] = in_register(shared_address(4 * cell));
      });
    }
  }

  static GPULDPC_INLINE void load(const SoftBlock& block, u32 lane, u32 frame) {
    load_frame(block, lane, frame);
  }

  // The compiler inlines it all the same, but only once it has simplified it. That saves a second.
  __device__ void play(const SoftBlock& block, u32 now) {
    const u32 kept = block.kept_lanes(now);
    if (~kept) {
      GPULDPC_UNROLL
      for (u32& message : held_)
        message = PairMath::blend(kept, message, CirculantThread::Rule::kNoMessage);
    }
    CirculantThread(block, addresses_, now).play(held_, kept);
  }

  GPULDPC_INLINE u32 retire(const SoftBlock& block, u32 asked, u32 now) const {
    const CirculantThread thread(block, addresses_, now);
    const u32 unsatisfied = block.negative_lanes(thread.first_signs(), asked);
    // Most simulated frames end as the word of zeros, which needs no other test.
    Verdict verdict{unsatisfied, unsatisfied};
    if (unsatisfied != asked &&
        (GPULDPC_HAS_TARGETS || block.negative_lanes(thread.doubts(), asked & ~unsatisfied))) {
      verdict = verdict_after(block, asked, unsatisfied, 0);
    }
    return retire_frames(block, asked, now, verdict);
  }

  template <bool kSaves>
  GPULDPC_INLINE void move_registers(const SoftBlock& block) {
    u32* const saved = block.own + block.job.notes_cell + threadIdx.x;
    GPULDPC_UNROLL
    for (u32 edge = 0; edge != kHeld; ++edge) {
      u32& cell = saved[edge * GPULDPC_MAX_THREADS];
      if (kSaves) {
        cell = held_[edge];
      } else {
        held_[edge] = cell;
      }
    }
  }

 private:
  u32 held_[kHeld] = {}, addresses_[kWarp] = {};
};

extern "C" __global__ void __launch_bounds__(GPULDPC_MAX_THREADS, GPULDPC_BLOCKS)
    GPULDPC_KERNEL(const DeviceSoftJob job) {
  take_turns<CirculantCourse>(SoftBlock(job));
}

}  // namespace gpuldpc
