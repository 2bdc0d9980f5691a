/*! \file
    \brief A cache of tables that can neither go stale nor grow without bound
*/

#ifndef mixexp_bounded_cache_hpp
#define mixexp_bounded_cache_hpp

#include <ql_mixexp/types.hpp>
#include <cmath>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

namespace MixExp::detail {

    //! Rounds away the noise of subtracting grid times, so that equal steps share a table.
    inline Real roundedForKey(Real x) {
        int exponent = 0;
        const Real mantissa = std::frexp(x, &exponent);
        constexpr int bits = 32;
        return std::ldexp(std::round(std::ldexp(mantissa, bits)), exponent - bits);
    }

    //! Keyed by every number that a value is built from; drops the oldest values when full.
    template <class Value>
    class BoundedCache {
      public:
        using Key = std::vector<Real>;

        explicit BoundedCache(Size maxBytes) : maxBytes_(maxBytes) {}

        template <class Build>
        std::shared_ptr<const Value> get(const Key& key, Build build) {
            std::unique_lock<std::mutex> lock(mutex_);
            if (const auto found = values_.find(key); found != values_.end())
                return found->second;
            // Building reports progress, and the user's callback may price with this cache.
            lock.unlock();
            auto value = std::make_shared<const Value>(build());
            lock.lock();
            if (const auto [entry, isNew] = values_.emplace(key, value); isNew) {
                bytes_ += value->bytes();
                order_.push_back(entry);
            }
            for (; bytes_ > maxBytes_ && order_.size() > 1; order_.pop_front()) {
                bytes_ -= order_.front()->second->bytes();
                values_.erase(order_.front());
            }
            return value;
        }

      private:
        using Map = std::map<Key, std::shared_ptr<const Value>>;
        Size maxBytes_, bytes_ = 0;
        Map values_;
        std::deque<typename Map::iterator> order_;
        std::mutex mutex_;
    };

}

#endif
