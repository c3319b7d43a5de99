// Reads what Python wrote for a kernel: the records of a program, and settings.
//
// A program is an array of 32-bit words. A field whose name ends in `_at` is an index into it.
#pragma once

#include "common/platform.h"

namespace gpuldpc {

// Records of one type that follow each other in a program.
struct Records {
  u32 at;
  u32 count;
};

template <class Record>
GPULDPC_INLINE const Record& read_record(const u32* program, u32 at, u32 index = 0) {
  return reinterpret_cast<const Record*>(program + at)[index];
}

template <class Record, class Work>
GPULDPC_INLINE void each_record(const u32* program, Records records, Work work) {
  for (u32 index = 0; index < records.count; ++index)
    work(read_record<Record>(program, records.at, index));
}

// Room for the settings of any decoder or channel. Its own header says what they are.
struct Settings {
  u64 words[4];

  template <class Own>
  GPULDPC_INLINE const Own& as() const {
    static_assert(sizeof(Own) <= sizeof words);
    return *reinterpret_cast<const Own*>(words);
  }
};

}  // namespace gpuldpc
