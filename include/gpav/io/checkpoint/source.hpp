#pragma once

#include <algorithm>
#include <cstddef>
#include <string>

#include "gpav/io/checkpoint/contents.hpp"
#include "gpav/io/file.hpp"

namespace gpav::detail::checkpoint {

/// An open checkpoint whose structure has been checked.
class Source {
 public:
  /// One rank is enough to `verify` the checksum, which reads the whole file.
  Source(const std::string& path, bool verify) : file_(path, File::Mode::read) {
    const std::size_t size = file_.size();
    const std::string head = file_.read(0, std::min(size, head_size));
    if (!head.starts_with(magic)) throw FileError(refusal(size == 0 ? "it is empty" : "it is not a gpav checkpoint"));
    if (size < head_size + tail_size) throw FileError(refusal("it is cut short"));
    if (const auto version = word_at(head, word_size); version != format_version) {
      throw FileError(refusal(text("it has format version ", version, ", and this gpav reads ", format_version)));
    }
    const std::string tail = file_.read(size - tail_size, tail_size);
    if (verify && checksum(size - word_size) != word_at(tail, word_size)) {
      throw FileError(refusal("it is damaged or cut short: its checksum does not match"));
    }
    read_contents(word_at(tail, 0), size - tail_size);
  }

  [[nodiscard]] const File& file() const { return file_; }
  [[nodiscard]] const Contents& contents() const { return contents_; }
  [[nodiscard]] std::size_t cell_points() const { return power(contents_.info.order + 1, contents_.info.dimension); }

  [[nodiscard]] std::string refusal(const std::string& cause) const {
    return text("cannot use the checkpoint '", file_.path(), "': ", cause);
  }

 private:
  /// Far above any order that is built. It keeps products of counts from overflowing.
  static constexpr std::size_t highest_order = 64;

  [[nodiscard]] std::size_t checksum(std::size_t length) const {
    constexpr std::size_t block = std::size_t{1} << 20U;
    Checksum sum;
    for (std::size_t at = 0; at < length; at += block) sum.add(file_.read(at, std::min(block, length - at)));
    return sum.value();
  }

  void read_contents(std::size_t begin, std::size_t end) {
    const std::string complaint = refusal("it is damaged: its table of contents does not fit it");
    if (begin < head_size || begin > end) throw FileError(complaint);
    const std::string bytes = file_.read(begin, end - begin);
    Decoder decoder(bytes, complaint);
    transfer(decoder, contents_);

    const CheckpointInfo& info = contents_.info;
    if ((info.dimension != 2 && info.dimension != 3) || info.order < 1 || info.order > highest_order ||
        info.cells == 0 || info.cells != contents_.mesh.marks.size() / info.dimension) {
      throw FileError(complaint);
    }
    const std::size_t column_size = info.cells * cell_points() * word_size;
    for (const auto& [name, place] : contents_.fields) {
      if (place.offset > begin || place.columns > (begin - place.offset) / column_size) throw FileError(complaint);
    }
  }

  File file_;
  Contents contents_;
};

}  // namespace gpav::detail::checkpoint
