// Scores the errors of a shot in each block. A block is one warp, which shares out a check's edges.
#include "common/cuda/threads.cuh"
#include "search/ordered_statistics.h"

namespace gpuldpc {

// Sends one check's messages. `event` is 0 or 1.
GPULDPC_INLINE void update_check(const u32* bits, u32 degree, u32 event, bool is_first, int largest,
                                 short* sums, short* messages) {
  u32 total = 0, parity = threadIdx.x ? 0 : event;
  each_task_in_block(degree, [&](u32 edge) {
    const int input = sums[bits[edge]] - (is_first ? 0 : messages[edge]);
    messages[edge] = short(input);
    total += odds_of(input < 0 ? -input : input);
    parity ^= input < 0;
  });
  GPULDPC_UNROLL
  for (u32 span = 1; span < kWarp; span *= 2) {
    total += __shfl_xor_sync(~0u, total, span);
    parity ^= __shfl_xor_sync(~0u, parity, span);
  }
  each_task_in_block(degree, [&](u32 edge) {
    const int input = messages[edge];
    const int size = smaller(size_of_odds(total - odds_of(input < 0 ? -input : input)), largest);
    const int message = parity != u32(input < 0) ? -size : size;
    messages[edge] = short(message);
    sums[bits[edge]] = short(input + message);
  });
  __syncthreads();  // the next check may give these bits to other threads
}

extern "C" __global__ void __launch_bounds__(32) GPULDPC_KERNEL(const SearchJob job) {
  const SearchProgram& program = job.own();
  const Model& model = read_record<Model>(job.model, 0);
  const u32 *const starts = job.table(program.starts_at), bits = program.bits;
  const u32* const events = job.inputs[0].at<u32>(blockIdx.x);
  const int largest = int(job.settings.as<SearchSettings>().largest_message);
  short* const sums = job.scratch + u64(blockIdx.x) * (bits + starts[job.targets]);
  short* const scores = job.scores + u64(blockIdx.x) * kSnapshots * bits;

  each_task_in_block(bits, [&](u32 bit) { sums[bit] = short(job.table(program.scores_at)[bit]); });
  __syncthreads();  // the sums are there
  GPULDPC_NO_UNROLL
  for (u32 rounds = 1; rounds <= kScoringRounds; ++rounds) {
    GPULDPC_NO_UNROLL
    for (u32 check = 0; check < job.targets; ++check) {
      const u32 detector = job.model[model.detectors_at + check], first = starts[check];
      const u32 event =
          bit_in(events, detector) ^ bit_in(job.model + model.checks.constant_at, detector);
      update_check(job.table(program.edges_at) + first, starts[check + 1] - first, event,
                   rounds == 1, largest, sums, sums + bits + first);
    }
    // The first row is the last snapshot, so meanwhile it holds the least sums.
    const u32 snapshot = snapshot_after(rounds);
    each_task_in_block(bits, [&](u32 bit) {
      scores[bit] = rounds == 1 ? sums[bit] : smaller(scores[bit], sums[bit]);
      if (snapshot < kSnapshots) scores[snapshot * bits + bit] = scores[bit];
    });
    __syncthreads();  // all sums are read; the next shuffle waits too, but orders no memory
  }
}

}  // namespace gpuldpc
