// A thread's working memory.
#pragma once

#include "common/platform.h"

namespace gpuldpc {

// Room for a number of words, aligned to a cache line. At least 64 more follow them, so that a loop
// may end on a whole vector. Without memory it throws std::bad_alloc.
class Buffer {
 public:
  enum Content { kZeros, kUnset };

  explicit Buffer(u64 words, Content content = kZeros);
  Buffer(const Buffer&) = delete;
  ~Buffer();

  template <class Item>
  GPULDPC_INLINE Item* as() const {
    return reinterpret_cast<Item*>(data);
  }

 private:
  const u64 alignment_;

 public:
  u32* const data;
};

}  // namespace gpuldpc
