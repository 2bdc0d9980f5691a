/*! \file
    \brief What every test file needs
*/

#ifndef mixexp_test_utilities_hpp
#define mixexp_test_utilities_hpp

#include "rowtrades.hpp"
#include <ql_mixexp/pricingengines/fouriereuropeanengine.hpp>
#include <ql_mixexp/pricingengines/fourierrangeaccrualengine.hpp>
#include <ql_mixexp/pricingengines/laplacebarrierengine.hpp>
#include <ql/settings.hpp>
#include <boost/test/unit_test.hpp>
#include <iomanip>
#include <random>

namespace MixExp::test {

    constexpr Real infinity = std::numeric_limits<Real>::infinity();
    constexpr Real notANumber = std::numeric_limits<Real>::quiet_NaN();

    //! Left out of the runs under sanitizers
    inline auto slow() {
        return boost::unit_test::label("slow");
    }

    //! Within four standard errors of the difference, plus the stated bias
    /*! A wrong answer passes a wide allowance, so a statistical one must also be within \p cap.
        That is 5% of the second value unless it is given, as it must be for values near zero.
    */
    inline boost::test_tools::predicate_result
    agree(Price a, Price b, Real bias, std::optional<Real> cap = std::nullopt) {
        const Real noise = 4.0 * std::hypot(a.error, b.error), allowed = noise + bias;
        const Real most = cap.value_or(noise > 0.0 ? 0.05 * std::abs(b.value) : infinity);
        boost::test_tools::predicate_result result(std::abs(a.value - b.value) <= allowed &&
                                                   allowed <= most);
        result.message() << std::setprecision(10) << a.value << " and " << b.value << " differ by "
                         << a.value - b.value << "; allowed: " << allowed << ", capped at " << most;
        return result;
    }

    //! Whether the call throws a QuantLib::Error whose message contains the text
    template <class Call>
    boost::test_tools::predicate_result failsWith(const std::string& text, Call call) {
        boost::test_tools::predicate_result result(false);
        try {
            call();
            result.message() << "nothing was thrown";
        } catch (const QuantLib::Error& error) {
            result = std::string(error.what()).find(text) != std::string::npos;
            result.message() << "the message was: " << error.what();
        }
        return result;
    }

    inline Engine fourier(const ProcessOrModel& source) {
        return ext::make_shared<FourierEuropeanEngine>(source);
    }

    //! By Fourier, as a digital's price over that of one that is sure to pay
    inline Real chanceAbove(const ProcessOrModel& source, Real level, int days) {
        const auto digital = [&](Real strike) {
            return priced(QuantLib::VanillaOption(payoff("cash-call", strike), expiringIn(days)),
                          fourier(source))
                .value;
        };
        return digital(level) / digital(0.0);
    }

    inline Engine fourierRange(const ProcessOrModel& source) {
        return ext::make_shared<FourierRangeAccrualEngine>(source);
    }

    inline Engine laplace(const ProcessOrModel& source) {
        return ext::make_shared<LaplaceBarrierEngine>(source);
    }

    constexpr std::array<QuantLib::Barrier::Type, 4> barrierTypes{
        QuantLib::Barrier::DownIn, QuantLib::Barrier::UpIn, QuantLib::Barrier::DownOut,
        QuantLib::Barrier::UpOut};

    inline bool isUp(QuantLib::Barrier::Type type) {
        return type == QuantLib::Barrier::UpIn || type == QuantLib::Barrier::UpOut;
    }

    //! Seeded draws that are the same with every standard library
    class Random {
      public:
        explicit Random(std::uint64_t seed) : engine_(seed) {}

        Real uniform(Real from = 0.0, Real to = 1.0) {
            return from + (to - from) * (Real(engine_() >> 12U) + 0.5) * 0x1p-52;
        }
        Real logUniform(Real from, Real to) { return from * std::pow(to / from, uniform()); }
        template <class T>
        T oneOf(std::initializer_list<T> choices) {
            return choices.begin()[engine_() % choices.size()];
        }

      private:
        std::mt19937_64 engine_;
    };

    //! Restores QuantLib's settings after each test.
    struct Fixture {
        QuantLib::SavedSettings saved;
        Market market;
    };

}

#define CHECK_FAILS(expression, text)                                                              \
    BOOST_TEST(MixExp::test::failsWith(text, [&] { static_cast<void>(expression); }))

#endif
