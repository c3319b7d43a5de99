// Soft decoding. A block holds two frames, one in each half of its cells, and a thread updates one
// check of a layer. When a frame ends, its half takes the next frame that no block has taken.
// gpuldpc/_backends/cuda/kernels.py defines the macros that name and specialise the kernel.
#include "pair_check.cuh"
#include "soft_frames.cuh"

// The shared algorithms come after the lanes' operations, which they call.
#include "../core/decoders.h"

namespace gpuldpc {

using Decoding = GPULDPC_DECODER;
constexpr u32 kNoFrame = ~0u;
// Addresses in global memory take two registers.
constexpr u32 kUnrolledDegree = smaller(Decoding::kUnrolledDegree, GPULDPC_SHARED_SUMS ? 20u : 12u);

GPULDPC_INLINE u32 target_of(const SoftTeam& team, u32 check) {
  return team.job.soft.targets_at ? team.sums[team.job.soft.targets_at + check] : 0;
}

template <bool kFloods>
GPULDPC_INLINE void play_round(const SoftTeam& team) {
  const SoftProgram& program = team.program;
  const Decoding::Rule<PairMath> rule(team.job, PairMath::all(program.largest_message));
  const u32* const edges = team.job.program + program.edges_at;
  u32* const judged = team.sums + team.job.soft.judged_at;
  if constexpr (kFloods) {
    team.each_task(program.places, [&](u32 place) { judged[place] = team.sums[place]; });
    team.barrier();  // the copy is whole before a sum changes
  }
  const Runs layers = program.layers;
  GPULDPC_NO_UNROLL
  for (u32 layer = 0; layer < layers.count; ++layer) {
    team.each_check(team.table(layers.at, layer), team.table(layers.at, layer + 1),
                    [&](CheckSlots slots, u32 number) {
                      const CheckState state{
                          slots,         target_of(team, number), edges, team.sums, judged,
                          team.messages, team.notes + threadIdx.x};
                      with_degree<kFloods ? 0 : kUnrolledDegree>(slots.degree, [&](auto known) {
                        constexpr u32 kDegree = decltype(known)::kKnown;
                        if constexpr (kDegree == 0) {
                          rule.template update<0>(CheckInMemory<kFloods>{state});
                        } else {
                          const CheckInRegisters<kDegree> check(state);
                          rule.template update<kDegree>(check);
                          check.store();
                        }
                      });
                    });
    team.barrier();  // this layer's messages have reached their bits
  }
}

// Returns which of the `live` halves have an unsatisfied check or a sum of 0, as bits 0 and 1.
GPULDPC_INLINE u32 unfinished_halves(const SoftTeam& team, u32 live) {
  const SoftProgram& program = team.program;
  u32 signs = 0;
  const auto test = [&](CheckSlots slots, u32 check) {
    const u32* edges = team.job.program + program.edges_at;
    u32 parity = target_of(team, check);
    u32 edge = 0;
    GPULDPC_NO_UNROLL
    for (const uint4* fours = reinterpret_cast<const uint4*>(edges + slots[0]);
         edge + 4 <= slots.degree; edge += 4, fours += kWarp) {
      const uint4 four = *fours;
      parity ^= cell_at(team.sums, four.x) ^ cell_at(team.sums, four.y) ^
                cell_at(team.sums, four.z) ^ cell_at(team.sums, four.w);
    }
    GPULDPC_NO_UNROLL
    for (; edge < slots.degree; ++edge) parity ^= cell_at(team.sums, edges[slots[edge]]);
    signs |= parity;
  };
  const auto halves = [&] {
    const u32 low = __syncthreads_or(signs & 0x8000) != 0;
    return live & (low | 2 * (__syncthreads_or(signs >> 31) != 0));
  };
  // Most rounds leave so many checks unsatisfied that one check for each thread tells.
  const u32 sampled = smaller(blockDim.x / kWarp, program.groups.count);
  team.each_check(0, sampled, test);
  if (halves() == live) return live;
  team.each_check(sampled, program.groups.count, test);
  team.each_task(program.bits, [&](u32 bit) {
    const u32 cell = team.cell_of(bit);
    signs |= u32(sum_in(cell, 0) == 0) << 15 | u32(sum_in(cell, 1) == 0) << 31;
  });
  return halves();
}

extern "C" __global__ void __launch_bounds__(512, 1) GPULDPC_KERNEL(const Job job) {
  SoftTeam team(job);
  clear_state(team);
  // `frame` and `rounds` are those of the half in turn. An array would lie in local memory.
  u32 frame = kNoFrame, other_frame = kNoFrame, rounds = 0, other_rounds = 0;
  u32 live = 0, unfinished = 0;
  for (bool frames_wait = true;;) {
    bool has_new_frames = false;
    GPULDPC_NO_UNROLL
    for (u32 half = 0; half < 2; ++half) {
      const bool converged = !(unfinished >> half & 1);
      if (live >> half & 1 && (converged || rounds == job.decoder.max_rounds)) {
        report_frame(team, half, frame, rounds, converged);
        live &= ~(1 << half);
      }
      if (!(live >> half & 1) && frames_wait) {
        frame = team.total_of(threadIdx.x ? 0 : atomicAdd(job.soft.next_frame, 1u));
        frames_wait = frame < job.frames;
        if (frames_wait) {
          load_frame(team, half, frame);
          live |= 1 << half, rounds = 0, has_new_frames = true;
        }
      }
      const u32 own_frame = frame, own_rounds = rounds;
      frame = other_frame, rounds = other_rounds;
      other_frame = own_frame, other_rounds = own_rounds;
    }
    if (!live) return;
    if (!has_new_frames) {
      // If a frame has ended, all had reported it when they asked for the next.
      job.soft.judged_at ? play_round<true>(team) : play_round<false>(team);
      ++rounds, ++other_rounds;
    }
    unfinished = unfinished_halves(team, live);
  }
}

}  // namespace gpuldpc
