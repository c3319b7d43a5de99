// Memory that a thread needs beside its tile.
#pragma once

#include <cstdlib>

#include "../core/platform.h"

namespace gpuldpc {
namespace {

// Aligned room for a number of words, and for 64 more. `data` is null if there is no memory.
struct Buffer {
  explicit Buffer(u64 words)
      : memory(std::calloc(words + 96, sizeof(u32))),
        data(reinterpret_cast<u32*>((reinterpret_cast<u64>(memory) + 63) & ~u64(63))) {}
  Buffer(const Buffer&) = delete;
  ~Buffer() { std::free(memory); }

  template <class Item>
  Item* as() const {
    return reinterpret_cast<Item*>(data);
  }

  void* const memory;
  u32* const data;
};

}  // namespace
}  // namespace gpuldpc
