// Soft decoding. A block holds two frames, one in each half of its cells, and a thread updates one
// check of a layer. When a frame ends, its half takes the next frame that no block has taken.
// gpuldpc/_backends/cuda/kernels.py defines the macros that name and specialise the kernel.
#include "soft/cuda/check.cuh"
#include "soft/cuda/frames.cuh"
#include "soft/decoders.h"

namespace gpuldpc {

using Decoding = GPULDPC_DECODER;
// Addresses in global memory take two registers.
constexpr u32 kUnrolledDegree = smaller(Decoding::kUnrolledDegree, GPULDPC_SHARED_SUMS ? 20u : 12u);

GPULDPC_INLINE u32 target_of(const PairBlock& block, u32 check) {
  return block.job.has_targets() ? block.sums[block.job.targets_cell + check] : 0;
}

template <bool kFloods>
GPULDPC_INLINE void update_check(const Decoding::Rule<PairMath>& rule, const CheckState& state) {
  with_degree<kFloods ? 0 : kUnrolledDegree>(state.degree(), [&](auto degree) {
    constexpr u32 kDegree = decltype(degree)::kKnown;
    if constexpr (kDegree == 0) {
      rule.template update<0>(CheckInMemory<kFloods>{state});
    } else {
      const CheckInRegisters<kDegree> check(state);
      rule.template update<kDegree>(check);
      check.store();
    }
  });
}

template <bool kFloods>
GPULDPC_INLINE void play_round(const PairBlock& block) {
  const DeviceSoftProgram& program = block.program;
  const Decoding::Rule<PairMath> rule(block.job, PairMath::all(program.largest_message));
  const u32* const edges = block.job.program + program.edges_at;
  u32* const judged = block.sums + block.job.judged_cell;
  if constexpr (kFloods) {
    each_task_in_block(program.places, [&](u32 place) { judged[place] = block.sums[place]; });
    block.barrier();  // the copy is whole before a sum changes
  }
  const Records layers = program.layers;
  GPULDPC_NO_UNROLL
  for (u32 layer = 0; layer < layers.count; ++layer) {
    const u32 first = block.table(layers.at, layer), end = block.table(layers.at, layer + 1);
    block.each_check(first, end, [&](CheckSlots slots, u32 check) {
      update_check<kFloods>(rule, {slots, target_of(block, check), edges, block.sums, judged,
                                   block.messages, block.notes + threadIdx.x});
    });
    block.barrier();  // this layer's messages have reached their bits
  }
}

// Returns which of the `live` halves have an unsatisfied check or a sum of 0, as bits 0 and 1.
GPULDPC_INLINE u32 unfinished_halves(const PairBlock& block, u32 live) {
  const DeviceSoftProgram& program = block.program;
  u32 signs = 0;
  const auto test = [&](CheckSlots slots, u32 check) {
    const u32* edges = block.job.program + program.edges_at;
    u32 parity = target_of(block, check);
    u32 edge = 0;
    GPULDPC_NO_UNROLL
    for (const uint4* fours = reinterpret_cast<const uint4*>(edges + slots[0]);
         edge + 4 <= slots.degree; edge += 4, fours += kWarp) {
      const uint4 four = *fours;
      parity ^= cell_at(block.sums, four.x) ^ cell_at(block.sums, four.y) ^
                cell_at(block.sums, four.z) ^ cell_at(block.sums, four.w);
    }
    GPULDPC_NO_UNROLL
    for (; edge < slots.degree; ++edge) parity ^= cell_at(block.sums, edges[slots[edge]]);
    signs |= parity;
  };
  const auto halves = [&] {
    const u32 low = __syncthreads_or(signs & 0x8000) != 0;
    return live & (low | 2 * (__syncthreads_or(signs >> 31) != 0));
  };
  // Most rounds leave so many checks unsatisfied that one check for each thread tells.
  const u32 sampled = smaller(blockDim.x / kWarp, program.groups.count);
  block.each_check(0, sampled, test);
  if (halves() == live) return live;
  block.each_check(sampled, program.groups.count, test);
  each_task_in_block(program.bits, [&](u32 bit) {
    const u32 cell = block.cell_of(bit);
    signs |= u32(sum_in(cell, 0) == 0) << 15 | u32(sum_in(cell, 1) == 0) << 31;
  });
  return halves();
}

// Waits for all threads, and tells them the next frame that no block has taken.
GPULDPC_INLINE u32 take_frame(const PairBlock& block) {
  return block.total_of(threadIdx.x == 0 ? atomicAdd(block.job.next_frame, 1u) : 0);
}

struct Half {
  u32 frame;
  u32 rounds;
};

extern "C" __global__ void __launch_bounds__(512, 1) GPULDPC_KERNEL(const DeviceSoftJob job) {
  PairBlock block(job);
  clear_state(block);
  // The two change places after each half's turn. An array would lie in local memory.
  Half own{}, other{};
  u32 live = 0, unfinished = 0;  // a bit for each half
  bool frames_wait = true;
  while (true) {
    bool has_new_frames = false;
    GPULDPC_NO_UNROLL
    for (u32 half = 0; half < 2; ++half) {
      const u32 mask = 1 << half;
      const bool converged = !(unfinished & mask);
      if ((live & mask) && (converged || own.rounds == job.max_rounds)) {
        report_frame(block, half, own.frame, own.rounds, converged);
        live &= ~mask;
      }
      if (!(live & mask) && frames_wait) {
        own = {take_frame(block), 0};
        frames_wait = own.frame < job.frames;
        if (frames_wait) {
          load_frame(block, half, own.frame);
          live |= mask, has_new_frames = true;
        }
      }
      const Half done = own;
      own = other, other = done;
    }
    if (!live) return;
    if (!has_new_frames) {  // a new frame is tested before its first round
      // If a frame has ended, all had reported it when they asked for the next.
      job.floods ? play_round<true>(block) : play_round<false>(block);
      ++own.rounds, ++other.rounds;
    }
    unfinished = unfinished_halves(block, live);
  }
}

}  // namespace gpuldpc
