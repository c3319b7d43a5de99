// Writes what a shot's errors flip: its observables, and the columns that the user gave.
#pragma once

#include "common/cpu/buffer.h"
#include "common/cpu/bytes.h"
#include "soft/relay.h"

namespace gpuldpc {
namespace {

class ShotResults {
 public:
  explicit ShotResults(const SoftJob& job)
      : job_(job),
        model_(read_record<Model>(job.model, 0)),
        words_(divide_up(read_record<SoftProgram>(job.program, 0).bits, 32)),
        flips_((job.output.bits + job.whole.bits) / 32) {}

  // The errors are packed, or null if there are none.
  void write(u32 frame, const u32* errors) const {
    write_effects(job_.output, model_.observables, frame, errors);
    write_effects(job_.whole, model_.columns, frame, errors);
  }

 private:
  void write_effects(const Frames& target, const Effects& effects, u32 frame,
                     const u32* errors) const {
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

  const SoftJob& job_;
  const Model model_;
  const u32 words_;  // of packed errors
  const Buffer flips_;
};

}  // namespace
}  // namespace gpuldpc
