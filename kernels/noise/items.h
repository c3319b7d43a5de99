// How a thread of a GPU goes through its items of a frame, such as bits or symbols.
// noise/cpu/all_items.h does the same for all items, in vectors. Both have:
//
//   each_group(count, work)     calls `work(group)` for the items below `count`
//   as_float, as_integer        convert signed numbers, toward zero
//   product(a, b)               multiplies; all floats are held as their bits
//
// And a group has:
//
//   numbers(table, key, ...)    draws a number of noise/normal.h for each item, to be read at `at`
//   each(work)                  calls `work(first item, items, at)` for an item, or each vector
#pragma once

#include "noise/normal.h"

namespace gpuldpc {

struct OneItem {
  u32 item;

  struct Numbers {
    u32 number;
    GPULDPC_INLINE u32 operator[](u32) const { return number; }
  };

  template <bool kIsSkewed = false>
  GPULDPC_INLINE Numbers numbers(const u32* table, u64 key, u32 shift, Runs runs = {}) const {
    return {draw_number<kIsSkewed>(table, key, runs.of(item), shift)};
  }

  template <class Work>
  GPULDPC_INLINE void each(Work work) const {
    work(item, item, 0u);
  }
};

struct SomeItems {
  u32 first, step;

  template <class Work>
  GPULDPC_INLINE void each_group(u32 count, Work work) const {
    GPULDPC_NO_UNROLL
    for (u32 item = first; item < count; item += step) work(OneItem{item});
  }

  static GPULDPC_INLINE u32 as_float(u32 number) { return bits_of(float(int(number))); }
  static GPULDPC_INLINE u32 as_integer(u32 number) { return u32(int(float_of(number))); }
  static GPULDPC_INLINE u32 product(u32 a, u32 b) { return bits_of(float_of(a) * float_of(b)); }
};

}  // namespace gpuldpc
