// How a block takes the shots of an error model through their legs; see turns.cuh and soft/relay.h.
#pragma once

#include "soft/cuda/rounds.cuh"
#include "soft/cuda/verdict.cuh"

namespace gpuldpc {

// In place of a judged sum, each bit has its bias less its prior.
template <class Rule>
struct ShotCourse {
  static GPULDPC_INLINE void load(const SoftBlock& block, u32 lane, u32 frame) {
    const DeviceSoftJob& job = block.job;
    const Model& model = model_of(block);
    if (threadIdx.x == 0) block.header().shots[lane] = {};
    each_bit(block, [&](u32, u32 place, int prior, u32) {
      Math::set_sum(block.sums_at(place), lane, prior);
    });
    each_task_in_block(job.targets, [&](u32 check) {
      const u32 detector =
          job.model[model.detectors_at + block.table(block.program.checks_at, check)];
      const u32 event = bit_in(job.inputs[0].at<u32>(frame), detector) ^
                        bit_in(job.model + model.checks.constant_at, detector);
      Math::set_signs(block.far_cells()[job.targets_cell + check], lane, event);
    });
  }

  static GPULDPC_INLINE void play(const SoftBlock& block, u32 now) {
    remember(block, now);
    u32 losses = 0;
    GPULDPC_UNROLL
    for (u32 lane = 0; lane < Math::kLanes; ++lane) {
      losses |= loss_in(block.header().shots[lane].legs, now - block.header().began[lane])
                << 16 * lane;
    }
    block.barrier();  // every sum has its new bias
    play_round<false>(block, Rule(settings_of(block), losses), now);
  }

  static GPULDPC_INLINE u32 retire(const SoftBlock& block, u32 asked, u32 now) {
    const u32 unsolved = unsatisfied_lanes_from(block, asked, 0);
    u32 ended = 0;
    each_lane(asked, [&](u32 lane) {
      const u32 rounds = now - block.header().began[lane];
      const bool solved = !(unsolved >> lane & 1);
      if (!solved && rounds != settings_of(block).rounds_of(block.header().shots[lane].legs))
        return;
      if (end_leg(block, lane, now, rounds, solved)) ended |= 1 << lane;
    });
    return ended;
  }

  template <bool>
  static GPULDPC_INLINE void move_registers(const SoftBlock&) {}

 private:
  static GPULDPC_INLINE const RelaySettings& settings_of(const SoftBlock& block) {
    return block.job.settings.as<RelaySettings>();
  }
  static GPULDPC_INLINE const Model& model_of(const SoftBlock& block) {
    return read_record<Model>(block.job.model, 0);
  }

  // Shares out the bits, and calls `work(bit, place, prior, key)`.
  template <class Work>
  static GPULDPC_INLINE void each_bit(const SoftBlock& block, Work work) {
    const uint2* const bits = &read_record<uint2>(block.job.model, model_of(block).bits_at);
    each_task_in_block(block.program.bits, [&](u32 bit) {
      const uint2 own = bits[bit];
      work(bit, block.table(block.program.places_at, bit), int(own.x & 0xffff), own.y);
    });
  }

  // Replaces the bias within each sum.
  static GPULDPC_INLINE void remember(const SoftBlock& block, u32 now) {
    Memory memories[Math::kLanes];
    bool keeps_messages[Math::kLanes], keeps_sums[Math::kLanes];
    GPULDPC_UNROLL
    for (u32 lane = 0; lane < Math::kLanes; ++lane) {
      const u32 leg = block.header().shots[lane].legs;
      memories[lane] = Memory::of(settings_of(block), leg);
      keeps_messages[lane] = now != block.header().began[lane];
      keeps_sums[lane] = keeps_messages[lane] || leg % kChainLegs;
    }
    each_bit(block, [&](u32, u32 place, int prior, u32 key) {
      u32 &sums = block.sums_at(place), &biases = judged_at(block, place);
      u32 new_sums = 0, new_biases = 0;
      GPULDPC_UNROLL
      for (u32 lane = 0; lane < Math::kLanes; ++lane) {
        const Memory& memory = memories[lane];
        const int strength =
            memory.weakest + int((key * memory.factor & 0xffff) * memory.span >> 16);
        const int gained = keeps_sums[lane] ? Math::sum_in(sums, lane) - prior : 0;
        const int kept = cut_to(kLargestBias, (gained * strength + 0x4000) >> 15);
        const int messages = keeps_messages[lane] ? gained - short(biases >> 16 * lane) : 0;
        new_sums |= u32(0x7fff - (prior + kept + messages)) << 16 * lane;
        new_biases |= u32(kept & 0xffff) << 16 * lane;
      }
      sums = new_sums, biases = new_biases;
    });
  }

  // Counts a leg and begins the next, or tells that the shot has ended. It ends with all in step.
  static GPULDPC_INLINE bool end_leg(const SoftBlock& block, u32 lane, u32 now, u32 rounds,
                                     bool solved) {
    const DeviceSoftJob& job = block.job;
    Header& header = block.header();
    Progress progress = header.shots[lane];
    const u32 frame = header.frames[lane];
    u32 weight = 0;
    each_bit(block, [&](u32, u32 place, int prior, u32) {
      if (block.sums_at(place) & Math::sign_bit(lane)) weight += prior;
    });
    const LegEnd end{rounds, solved, block.total_of(weight)};
    if (progress.is_bettered_by(settings_of(block), end)) {
      write_effects(block, job.output, model_of(block).observables, lane, frame);
      write_effects(block, job.whole, model_of(block).columns, lane, frame);
    }
    const bool has_ended = progress.count(settings_of(block), end);
    if (threadIdx.x == 0 && !has_ended) header.shots[lane] = progress, header.began[lane] = now;
    if (threadIdx.x == 0 && has_ended) {
      job.rounds[frame] = int(progress.rounds), job.converged[frame] = progress.solutions != 0;
    }
    block.barrier();  // the next leg is ready
    return has_ended;
  }

  static GPULDPC_INLINE void write_effects(const SoftBlock& block, const Frames& target,
                                           const Effects& effects, u32 lane, u32 frame) {
    if (!target.data) return;
    const u32* const model = block.job.model;
    u32* const flips = target.at<u32>(frame);
    each_task_in_block(divide_up(target.bits, 32),
                       [&](u32 word) { flips[word] = model[effects.constant_at + word]; });
    block.barrier();  // the constant is written
    each_bit(block, [&](u32 bit, u32 place, int, u32) {
      if (!(block.sums_at(place) & Math::sign_bit(lane))) return;
      effects.each_of(model, bit, [=](u32 flip) { atomicXor(flips + flip / 32, 1u << flip % 32); });
    });
  }
};

}  // namespace gpuldpc
