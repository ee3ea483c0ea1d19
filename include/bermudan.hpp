// Owners and spans over the C interface, for C++17 and later. bermudan.h describes each call.
//
// Trades, markets and results are the C structs. They point into the caller's lists, so that a
// curve sees each new number written there, and must not outlive them. A failure throws
// bermudan::Error. No call allocates but those that make an owner, load, list, explain or throw.

#ifndef BERMUDAN_HPP
#define BERMUDAN_HPP

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

#include "bermudan.h"

namespace bermudan {

class Error : public std::runtime_error {
public:
    Error(BermudanStatus status, const std::string &why) : runtime_error(why), status_(status) {}
    BermudanStatus status() const noexcept { return status_; }

private:
    BermudanStatus status_;
};

// A view of an array, a std::vector, a std::span or the like. It takes no temporary, which would
// be gone before the struct that points into it was used.
template <class T> class Span {
public:
    Span(T *data, std::size_t size) noexcept : data_(data), size_(size) {}

    template <class List, class Item = std::remove_pointer_t<decltype(std::data(std::declval<List &>()))>,
              class = std::enable_if_t<std::is_convertible_v<Item (*)[], T (*)[]>>>
    Span(List &list) noexcept : Span(std::data(list), std::size(list)) {}

    template <class Item, class Allocator> Span(const std::vector<Item, Allocator> &&) = delete;

    T *data() const noexcept { return data_; }
    std::size_t size() const noexcept { return size_; }

private:
    T *data_;
    std::size_t size_;
};

using Numbers = Span<const double>;

inline BermudanNumbers numbers(Numbers list) noexcept { return {list.data(), list.size()}; }

inline BermudanBuckets buckets(Span<double> list) noexcept { return {list.data(), list.size()}; }

inline BermudanCurve curve(Numbers times, Numbers discount_factors) noexcept {
    return {numbers(times), numbers(discount_factors)};
}

// At-the-money normal vols: every tenor of the first expiry, then of the next.
inline BermudanVolatility vol_grid(Numbers expiries, Numbers tenors, Numbers vols) noexcept {
    return {BERMUDAN_VOL_GRID, numbers(expiries), numbers(tenors), {}, numbers(vols)};
}

// A swaption on a regular schedule, with an exercise at each period's start. Set other terms after.
inline BermudanTerms swaption(int32_t side, double start, double end, double period,
                              Numbers notionals, Numbers strikes) noexcept {
    BermudanTerms terms{};
    terms.swaption.side = side;
    terms.swaption.start = start;
    terms.swaption.end = end;
    terms.swaption.period = period;
    terms.swaption.notionals = numbers(notionals);
    terms.swaption.strikes = numbers(strikes);
    return terms;
}

namespace detail {

inline void check(BermudanStatus status) {
    if (status != BERMUDAN_OK) throw Error(status, bermudan_status_message(status));
}

// Networks are fastest when no row of them straddles one.
struct alignas(64) CacheLine {
    std::byte bytes[64];
};

inline std::vector<CacheLine> aligned_copy(const void *file, std::size_t size) {
    if (!file && size > 0) check(BERMUDAN_BAD_POINTER);
    std::vector<CacheLine> copy(size / sizeof(CacheLine) + 1);
    std::copy_n(static_cast<const std::byte *>(file), size, reinterpret_cast<std::byte *>(copy.data()));
    return copy;
}

// A handle and the memory that it lives in. It can be moved, but not copied.
template <class Handle> class Owner {
public:
    // For the C calls, which throw nothing. It is null once this has been moved from.
    Handle *get() noexcept { return memory_ ? handle_ : nullptr; }
    const Handle *get() const noexcept { return memory_ ? handle_ : nullptr; }

protected:
    explicit Owner(std::size_t size) : memory_(std::make_unique<std::byte[]>(size)) {}

    std::unique_ptr<std::byte[]> memory_;
    Handle *handle_ = nullptr;
};

}  // namespace detail

// Scratch memory, for one thread at a time.
class Workspace : public detail::Owner<BermudanWorkspace> {
public:
    Workspace() : Owner(bermudan_workspace_size()) {
        detail::check(bermudan_workspace_init(memory_.get(), bermudan_workspace_size(), &handle_));
    }

    // Throws why the call that returned `status` failed, if it did.
    void check(BermudanStatus status) const {
        if (status == BERMUDAN_OK) return;
        std::string why(bermudan_error_message(get(), nullptr, 0), '\0');
        bermudan_error_message(get(), why.data(), why.size() + 1);
        throw Error(status, why);
    }
};

// A swaption with its set-up done, from Pricer::prepare. It points into none of the caller's lists.
class Trade : public detail::Owner<BermudanTrade> {
    friend class Pricer;
    explicit Trade(std::size_t size) : Owner(size) {}
};

// Any number of threads may call the const members at once, each with a workspace of its own.
class Pricer : public detail::Owner<BermudanPricer> {
public:
    explicit Pricer(int32_t engine = BERMUDAN_AUTO) : Owner(bermudan_pricer_size()) {
        detail::check(bermudan_pricer_init(memory_.get(), bermudan_pricer_size(), engine, &handle_));
    }

    // Replaces the network of the file's kind. It keeps a copy of the bytes for as long as it lives.
    void load(const void *file, std::size_t size) {
        auto copy = detail::aligned_copy(file, size);
        // Nothing may throw once the pricer points into the copy.
        files_.reserve(files_.size() + 1);
        detail::check(bermudan_pricer_load(get(), copy.data(), size));
        files_.push_back(std::move(copy));
    }

    std::vector<BermudanWeightsInfo> weights_in_use() const {
        std::size_t count;
        detail::check(bermudan_weights_in_use(get(), nullptr, 0, &count));
        std::vector<BermudanWeightsInfo> list(count);
        detail::check(bermudan_weights_in_use(get(), list.data(), list.size(), &count));
        return list;
    }

    BermudanValue price(const BermudanTerms &terms, const BermudanMarket &market,
                        const BermudanDetails &details, Workspace &workspace) const {
        BermudanValue value;
        workspace.check(bermudan_price_terms(get(), &terms, &market, &value, &details, workspace.get()));
        return value;
    }

    Trade prepare(const BermudanTerms &terms, const BermudanMarket &market, Workspace &workspace) const {
        std::size_t size;
        workspace.check(bermudan_trade_size(get(), &terms, &market, &size, workspace.get()));
        Trade trade(size);
        workspace.check(bermudan_trade_prepare(get(), &terms, &market, trade.memory_.get(), size,
                                               &trade.handle_, workspace.get()));
        return trade;
    }

    // Give {} for no forward curve, and for no buckets.
    BermudanTick tick(const Trade &trade, const BermudanCurve &discount, const BermudanCurve &forward,
                      const BermudanRisk &risk, Workspace &workspace) const {
        BermudanTick value;
        workspace.check(bermudan_tick(get(), trade.get(), &discount, &forward, &value, &risk, workspace.get()));
        return value;
    }

    BermudanPrice tick_price(const Trade &trade, const BermudanCurve &discount,
                             const BermudanCurve &forward, Workspace &workspace) const {
        BermudanPrice value;
        workspace.check(bermudan_tick_price(get(), trade.get(), &discount, &forward, &value, workspace.get()));
        return value;
    }

    BermudanValue requote(Trade &trade, const BermudanMarket &market, const BermudanRisk &risk,
                          Workspace &workspace) const {
        BermudanValue value;
        workspace.check(bermudan_requote(get(), trade.get(), &market, &value, &risk, workspace.get()));
        return value;
    }

    BermudanScenarioValue price_scenario(const BermudanScenario &scenario, Workspace &workspace) const {
        BermudanScenarioValue value;
        workspace.check(bermudan_price_scenario(get(), &scenario, &value, workspace.get()));
        return value;
    }

    // These two price all that they can before they throw the first failure. Each result has its
    // own status.
    void price_markets(const Trade &trade, Span<const BermudanMarket> markets,
                       Span<BermudanPrice> results, Workspace &workspace) const {
        if (results.size() < markets.size()) {
            std::fill_n(results.data(), results.size(), BermudanPrice{0, 0, BERMUDAN_INVALID_INPUT});
            throw Error(BERMUDAN_INVALID_INPUT,
                        "results: is too small; it must be " + std::to_string(markets.size()) + " or more");
        }
        workspace.check(bermudan_price_markets(get(), trade.get(), markets.data(), markets.size(),
                                               results.data(), workspace.get()));
    }

    void price_batch(Span<const BermudanScenario> scenarios, Span<BermudanPrice> results,
                     Workspace &workspace) const {
        workspace.check(bermudan_price_batch(get(), scenarios.data(), scenarios.size(), results.data(),
                                             results.size(), workspace.get()));
    }

private:
    std::vector<std::vector<detail::CacheLine>> files_;
};

// One part of a fit, with its own copy of the file. Any number of threads may call it at once.
class Fit : public detail::Owner<BermudanFit> {
public:
    // The file's first part, which is the whole book unless it was fitted in parts.
    Fit(const void *file, std::size_t size) : Fit(std::make_shared<const File>(detail::aligned_copy(file, size))) {
        detail::check(bermudan_fit_init(memory_.get(), bermudan_fit_size(), file_->data(), size, &handle_));
    }

    // Another part, which shares that copy.
    Fit part(std::size_t index) const {
        Fit other(file_);
        detail::check(bermudan_fit_part(other.memory_.get(), bermudan_fit_size(), get(), index, &other.handle_));
        return other;
    }

    BermudanFitInfo info() const {
        BermudanFitInfo info;
        detail::check(bermudan_fit_info(get(), &info));
        return info;
    }

    // The name of each quote, in the order of a call.
    std::vector<std::string> inputs() const {
        return each_input([](BermudanFitInput input) { return std::string(input.name.bytes, input.name.count); });
    }

    // Those of the day of the fit.
    std::vector<double> quotes() const {
        return each_input([](BermudanFitInput input) { return input.quote; });
    }

    // None if the market is outside the fit's domain, which is no failure. Give {nullptr, 0} for no buckets.
    std::optional<double> price(Numbers quotes, Span<double> risk) const {
        double price;
        const BermudanStatus status = bermudan_fit_price(get(), numbers(quotes), buckets(risk), &price);
        if (status == BERMUDAN_OK) return price;
        if (status == BERMUDAN_OUTSIDE_DOMAIN) return std::nullopt;
        const std::string why = refusal(quotes);
        throw Error(status, why.empty() ? "buckets: there must be one for each quote" : why);
    }

    // Why it refuses these quotes, with the name of the one that is furthest out. Empty if it takes them.
    std::string refusal(Numbers quotes) const {
        std::string why(bermudan_fit_refusal(get(), numbers(quotes), nullptr, 0), '\0');
        bermudan_fit_refusal(get(), numbers(quotes), why.data(), why.size() + 1);
        return why;
    }

private:
    using File = std::vector<detail::CacheLine>;

    explicit Fit(std::shared_ptr<const File> file) : Owner(bermudan_fit_size()), file_(std::move(file)) {}

    template <class Read> std::vector<std::invoke_result_t<Read, BermudanFitInput>> each_input(Read read) const {
        std::vector<std::invoke_result_t<Read, BermudanFitInput>> list(info().inputs);
        for (std::size_t index = 0; index < list.size(); index++) {
            BermudanFitInput input;
            detail::check(bermudan_fit_input(get(), index, &input));
            list[index] = read(input);
        }
        return list;
    }

    std::shared_ptr<const File> file_;
};

}  // namespace bermudan

#endif  // BERMUDAN_HPP
