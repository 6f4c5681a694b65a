#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "gpav/core/communicator.hpp"
#include "gpav/core/field.hpp"
#include "gpav/space/numbering.hpp"

namespace gpav::detail {

/// Sums the values of nodes that several ranks hold, with one message to each neighbour for all columns.
class Exchange {
 public:
  Exchange(const Communicator& communicator, const std::vector<SharedNodes>& shared)
      : communicator_(&communicator), shared_(shared), messages_(shared.size()) {
    for (const SharedNodes& neighbour : shared)
      nodes_.insert(nodes_.end(), neighbour.nodes.begin(), neighbour.nodes.end());
    traffic_ = nodes_.size();
    std::sort(nodes_.begin(), nodes_.end());
    nodes_.erase(std::unique(nodes_.begin(), nodes_.end()), nodes_.end());
    own_.resize(nodes_.size());
    reserve(6);
  }

  void start(ConstColumns field) {
    if (shared_.empty()) return;
    reserve(field.count);
    std::size_t offset = 0;
    for (std::size_t i = 0; i < shared_.size(); ++i) {
      messages_[i] = {shared_[i].rank, &sent_[offset], &received_[offset], shared_[i].nodes.size() * field.count};
      for (std::size_t c = 0; c < field.count; ++c) {
        for (const Index node : shared_[i].nodes) sent_[offset++] = field[c][node];
      }
    }
    communicator_->start_exchange(messages_);
  }

  /// Every rank adds in the order of the ranks, so all copies of a node stay equal to the last bit.
  void finish(Columns field) {
    if (shared_.empty()) return;
    communicator_->finish_exchange();
    for (std::size_t c = 0; c < field.count; ++c) {
      double* column = field[c];
      for (std::size_t k = 0; k < nodes_.size(); ++k) own_[k] = std::exchange(column[nodes_[k]], 0.0);
      std::size_t i = 0;
      for (; i < shared_.size() && shared_[i].rank < communicator_->rank(); ++i) add_from(i, c, column);
      for (std::size_t k = 0; k < nodes_.size(); ++k) column[nodes_[k]] += own_[k];
      for (; i < shared_.size(); ++i) add_from(i, c, column);
    }
  }

 private:
  void reserve(std::size_t columns) {
    if (sent_.size() >= traffic_ * columns) return;
    sent_.resize(traffic_ * columns);
    received_.resize(traffic_ * columns);
  }

  void add_from(std::size_t neighbour, std::size_t c, double* column) const {
    const std::vector<Index>& nodes = shared_[neighbour].nodes;
    const double* values = messages_[neighbour].receive + c * nodes.size();
    for (std::size_t k = 0; k < nodes.size(); ++k) column[nodes[k]] += values[k];
  }

  const Communicator* communicator_;
  std::vector<SharedNodes> shared_;
  std::vector<Communicator::Message> messages_;
  std::vector<Index> nodes_;
  std::size_t traffic_ = 0;
  std::vector<double> own_;
  std::vector<double> sent_;
  std::vector<double> received_;
};

}  // namespace gpav::detail
