// Relay-BP with a chain of one shot's legs in each lane. A lane gets the next as soon as it can.
#pragma once

#include "common/cpu/bytes.h"
#include "soft/cpu/chains.h"
#include "soft/cpu/lanes.h"

namespace gpuldpc {
namespace {

// One thread's share of a job. The second row of each bit has its bias, less its prior.
template <class Decoding>
class AcrossShots : LaneState<LongCheckMath>, LongCheckMath {
  using LaneState::LaneSet;

 public:
  using Job = SoftJob;

  AcrossShots(const Job& job, Worker& worker)
      : LaneState(job, true),
        worker_(worker),
        settings_(job.settings.as<RelaySettings>()),
        model_(read_record<Model>(job.model, 0)),
        words_(divide_up(program_.bits, 32)),
        chains_(settings_, words_),
        target_of_(job.inputs[0].bits),
        kept_(job.inputs[0].bits / 32),
        events_(job.inputs[0].bits / 32),
        parities_(program_.checks),
        ones_(program_.bits, Buffer::kUnset),
        flips_((job.output.bits + job.whole.bits) / 32) {
    for (u32 index = 0; index < job.targets; ++index) {
      const u32 detector = job.model[model_.detectors_at + row_of(index)];
      target_of_.data[detector] = index;
      kept_.data[detector / 32] |= 1u << detector % 32;
    }
  }

  static u32 claim_size(const Job& job) { return frames_per_claim(kLanes, program_of(job).rows()); }

  void run() {
    while (refill() && !worker_.is_interrupted(program_.rows())) {
      Values losses{};
      LaneSet busy = 0, at_last_round = 0;
      for (u32 lane = 0; lane < kLanes; ++lane) {
        if (!lanes_[lane]) continue;
        const u32 leg = lanes_[lane]->leg();
        losses[lane] = short(loss_in(leg, rounds_[lane]++));
        const bool is_last = leg == settings_.last_leg && rounds_[lane] == settings_.rounds_of(leg);
        busy |= 1u << bit_of_lane(lane), at_last_round |= u32(is_last) << bit_of_lane(lane);
      }
      remember();
      play_round<Decoding, false>(Rule(settings_, losses), keeps_messages_, [](u32) {});
      keeps_messages_ = keeps_sums_ = ~Values{};
      const LaneSet unsolved = unsolved_lanes(busy, at_last_round);
      note_errors((busy & ~unsolved) | at_last_round);
      for (u32 lane = 0; lane < kLanes; ++lane) {
        if (lanes_[lane]) advance(lane, !(unsolved >> bit_of_lane(lane) & 1));
      }
    }
  }

 private:
  using Rule = typename Decoding::template Rule<LongCheckMath>;

  u32 row_of(u32 target) const { return job_.program[program_.checks_at + target]; }
  const PriorAndKey* priors() const {
    return &read_record<PriorAndKey>(job_.model, model_.bits_at);
  }

  // Gives work to the idle lanes, and tells whether any lane has some.
  bool refill() {
    Values is_busy{};
    for (u32 lane = 0; lane < kLanes; ++lane) is_busy[lane] = lanes_[lane] ? -1 : 0;
    for (u32 index = 0; index < job_.targets; ++index) targets_[index] &= is_busy;
    for (u32 lane = 0; lane < kLanes; ++lane) {
      if (lanes_[lane]) continue;
      Chain* chain = next_shot(lane);
      if (!chain && (chain = chains_.run_ahead())) set_targets(lane, chain->shot->frame);
      begin_leg(lane, chain);
      is_busy[lane] = chain ? -1 : 0;
    }
    return negative_lanes(is_busy);
  }

  // Takes shots until one has an event. The others need no round.
  Chain* next_shot(u32 lane) {
    while (claimed_.count || (claimed_ = worker_.claim_frames()).count) {
      const u32 frame = claimed_.first++;
      --claimed_.count;
      if (set_targets(lane, frame)) return chains_.begin(frame);
      write_results(frame, nullptr);
      record_frame(job_, worker_, frame, 0, true, 0);
      if (worker_.is_interrupted(job_.inputs[0].bits / 32)) break;
    }
    return nullptr;
  }

  // Returns whether the shot has any.
  bool set_targets(u32 lane, u32 frame) {
    const u32 detectors = job_.inputs[0].bits, *constant = job_.model + model_.checks.constant_at;
    if (detectors) read_bits(job_.inputs[0], frame, events_.data, worker_);
    u64 has_any = 0;
    for (u32 word = 0; 32 * word < detectors; word += 2) {
      const auto at = [word](const u32* words) { return read_unaligned<u64>(words + word); };
      u64 events = (at(events_.data) ^ at(constant)) & at(kept_.data);
      for (has_any |= events; events; events &= events - 1) {
        targets_[target_of_.data[32 * word + __builtin_ctzll(events)]][lane] = -1;
      }
    }
    return has_any;
  }

  // Nothing is cleared here: the next round takes a lane's old state through masks.
  void begin_leg(u32 lane, Chain* chain) {
    lanes_[lane] = chain, rounds_[lane] = 0;
    const Memory memory = Memory::of(settings_, chain ? chain->leg() : 0);
    weakest_[lane] = short(memory.weakest);
    factors_[lane] = short(memory.factor), spans_[lane] = short(memory.span);
    keeps_messages_[lane] = 0, keeps_sums_[lane] = chain && chain->ended ? -1 : 0;
  }

  // Replaces the bias within each sum.
  void remember() {
    const Values weakest = weakest_, factors = factors_, spans = spans_;
    const Values keeps_sums = keeps_sums_, keeps_messages = keeps_messages_;
    const Values largest = all(kLargestBias);
    Values* __restrict sum = sums_, * __restrict bias = second_rows_;
    GPULDPC_UNROLL_BY_4
    for (const PriorAndKey *bit = priors(), *end = bit + program_.bits; bit != end; ++bit) {
      const Values prior = Values(Vector{} + bit->prior);
      const Values hash = Values(Unsigned(Vector{} + bit->key) * Unsigned(factors));
      const Values strength = Values(Unsigned(weakest) + Unsigned(high_product(hash, spans)));
      const Values gained = (*sum - prior) & keeps_sums;
      const Values kept = larger(smaller(share_of(gained, strength), largest), -largest);
      *sum++ = prior + kept + ((gained - *bias) & keeps_messages);
      *bias++ = kept;
    }
  }

  // Few bits are 1, so the syndromes are made from a list of those. It covers the solved lanes
  // among the `busy` ones, and the `wanted` lanes.
  LaneSet unsolved_lanes(LaneSet busy, LaneSet wanted) {
    LaneSet* const __restrict signs = signs_, * const __restrict parities = parities_.data;
    const Values* const sums = sums_;
    const u32 bits = program_.bits;
    GPULDPC_UNROLL_BY_4
    for (u32 bit = 0; bit < bits; ++bit) signs[bit] = negative_lanes(sums[bit]);
    // The first checks of a round rule out most lanes that go on, which have the most ones.
    LaneSet unsolved = 0;
    for (u32 index = 0;
         index < program_.groups.count && group(index).first_edge < program_.edges / 8; ++index) {
      unsolved |= unsatisfied_lanes(group(index));
    }
    const LaneSet listed = (busy & ~unsolved) | wanted;
    last_one_ = ones_.data;
    if (!listed) return unsolved;
    u32* one = ones_.data;
    for (u32 first = 0; first < bits; first += 32) {
      u32 found = 0;
      GPULDPC_UNROLL
      for (u32 at = 0; at < 32; at += kColumns) {
        found |= top_bits(Vector((read_unaligned<Vector>(signs + first + at) & listed) != 0)) << at;
      }
      for (; found; found &= found - 1) *one++ = first + __builtin_ctz(found);
    }
    last_one_ = one;

    for (u32 index = 0; index < job_.targets; ++index) {
      parities[row_of(index)] = negative_lanes(targets_[index]);
    }
    const Effects checks = model_.checks;
    const u32* const model = job_.model;
    for (const u32* bit = ones_.data; bit != one; ++bit) {
      checks.each_of(model, *bit, [=, own = signs[*bit]](u32 row) { parities[row] ^= own; });
    }
    for (u32 row = 0, rows = job_.targets; row < rows; ++row) unsolved |= parities[row];
    return unsolved;
  }

  // Ends a lane's leg, if its time has come.
  void advance(u32 lane, bool solved) {
    Chain& chain = *lanes_[lane];
    Shot& shot = *chain.shot;
    if (!solved && rounds_[lane] < settings_.rounds_of(chain.leg())) return;
    chain.ends[chain.ended] = {rounds_[lane], solved, weights_[lane]};
    ++chain.ended;
    begin_leg(lane, chains_.is_done(chain) ? nullptr : &chain);

    const bool has_ended = chains_.count(shot, [&](const Chain& better, u32 index) {
      write_results(shot.frame, better.errors + index * words_);
    });
    if (!has_ended && !shot.first) begin_leg(lane, chains_.extend(shot));
    if (!has_ended) return;
    record_frame(job_, worker_, shot.frame, shot.progress.rounds, shot.progress.solutions, 0);
    for (Chain*& other : lanes_) other = other && other->shot ? other : nullptr;
  }

  // Packs the errors of these lanes into their chains, and notes their weights.
  void note_errors(LaneSet lanes) {
    u32* errors[kLanes];
    for (LaneSet rest = lanes; rest; rest &= rest - 1) {
      const u32 lane = first_lane(rest);
      errors[lane] = lanes_[lane]->errors + lanes_[lane]->ended * words_, weights_[lane] = 0;
      __builtin_memset(errors[lane], 0, words_ * sizeof(u32));
    }
    for (const u32* one = ones_.data; one != last_one_; ++one) {
      const u32 bit = *one, prior = priors()[bit].prior & 0xffff;
      for (LaneSet rest = signs_[bit] & lanes; rest; rest &= rest - 1) {
        errors[first_lane(rest)][bit / 32] |= 1u << bit % 32;
        weights_[first_lane(rest)] += prior;
      }
    }
  }

  void write_results(u32 frame, const u32* errors) {
    write_effects(job_.output, model_.observables, frame, errors);
    write_effects(job_.whole, model_.columns, frame, errors);
  }

  void write_effects(const Frames& target, const Effects& effects, u32 frame, const u32* errors) {
    if (!target.data) return;
    u32* const flips = flips_.data;
    __builtin_memcpy(flips, job_.model + effects.constant_at, 4 * divide_up(target.bits, 32));
    for (u32 word = 0; errors && word < words_; ++word) {
      for (u32 ones = errors[word]; ones; ones &= ones - 1) {
        effects.each_of(job_.model, 32 * word + __builtin_ctz(ones),
                        [=](u32 flip) { flips[flip / 32] ^= 1u << flip % 32; });
      }
    }
    write_bits(target, frame, flips);
  }

  Worker& worker_;
  const RelaySettings settings_;
  const Model model_;
  const u32 words_;  // of packed errors
  Chains<kLanes> chains_;
  const Buffer target_of_;  // for each kept detector, its check's place
  const Buffer kept_;       // a bit for each detector
  const Buffer events_, parities_;
  const Buffer ones_;  // the bits that are 1 in a lane whose leg may end
  const Buffer flips_;
  const u32* last_one_ = nullptr;
  FrameRange claimed_{};
  Chain* lanes_[kLanes] = {};
  u32 rounds_[kLanes] = {};   // of each lane's leg
  u32 weights_[kLanes] = {};  // of the errors that were last noted
  Values weakest_{}, factors_{}, spans_{}, keeps_sums_{}, keeps_messages_{};
};

}  // namespace
}  // namespace gpuldpc
