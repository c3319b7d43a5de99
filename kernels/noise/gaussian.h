// BPSK with Gaussian noise. The table is that of noise/normal.h.
#pragma once

#include "noise/noise.h"
#include "noise/normal.h"

namespace gpuldpc {

// A ratio is scale * (mean + normal / 2^shift), with the normal number in 2^-20ths.
struct GPULDPC_MAY_ALIAS GaussianSettings {
  float scale;
  u32 mean;
  u32 shift;
};

namespace channels {

struct gaussian {
  static constexpr u32 kNumber = 4;

  template <class Bits, class Use>
  static GPULDPC_INLINE void each_ratio(const Noise& noise, u64 frame_key, Bits bits, Use use) {
    const GaussianSettings settings = noise.settings.as<GaussianSettings>();
    bits.each_normal(reinterpret_cast<const u32*>(noise.table), frame_key, settings.shift,
                     [&](u32 first, auto normal) GPULDPC_LAMBDA {
                       use(first, Bits::scaled(normal + settings.mean, settings.scale));
                     });
  }
};

}  // namespace channels
}  // namespace gpuldpc
