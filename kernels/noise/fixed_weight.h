// A fixed number of errors, by Floyd's sampling: one draw for each error, and none is rejected.
#pragma once

#include "noise/noise.h"

namespace gpuldpc {

struct GPULDPC_MAY_ALIAS WeightSettings {
  u32 weight;
};

namespace channels {

struct fixed_weight {
  static constexpr u32 kNumber = 2;

  template <class Errors, class FrameIn>
  static GPULDPC_INLINE void mark(const Errors& errors, const Noise& noise, u32 frames,
                                  FrameIn frame_in) {
    const u32 bits = noise.bits, weight = noise.settings.as<WeightSettings>().weight;
    errors.each_task(frames, [&](u32 slot) GPULDPC_LAMBDA {
      const u64 key = noise.key_of(frame_in(slot));
      GPULDPC_NO_UNROLL
      for (u32 last = bits - weight; last < bits; ++last) {
        if (!errors.set_anew(slot, scaled_below(draw(key, last), last + 1)))
          errors.set(slot, last, 1);
      }
    });
  }
};

}  // namespace channels
}  // namespace gpuldpc
