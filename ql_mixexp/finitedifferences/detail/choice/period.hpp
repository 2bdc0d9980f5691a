/*! \file
    \brief A time of equal steps and constant coefficients
*/

#ifndef mixexp_fd_period_hpp
#define mixexp_fd_period_hpp

#include <ql_mixexp/finitedifferences/detail/operators/mesh.hpp>
#include <ql_mixexp/math/detail/jumpdiffusion.hpp>

namespace MixExp::detail::fd {

    enum class Scheme {
        //! Runge-Kutta steps, with explicit jumps
        Coupled,
        //! The same between exact half steps of the jumps; for many jumps that commute with the
        //! rest
        Split,
        //! The same with implicit jumps, by iteration; for many jumps that do not
        Iterated,
        //! From one of many close dates to the next, by a few solves and an exact step of the jumps
        Leap,
        //! The same as one stored matrix, if the variance is constant
        Product
    };

    //! How far a step's squared leverage leans away from that of the step beside it
    struct Lean {
        //! Of the gap between their means
        Real share = 0.0;
        //! The other step's length
        Time beside = 0.0;

        bool operator==(const Lean& other) const {
            return share == other.share && beside == other.beside;
        }
    };

    //! What a factorisation is for. Periods share it, and take the rest of their carry explicitly.
    struct Frozen {
        Scheme scheme = Scheme::Coupled;
        Time step = 0.0;
        Real carry = 0.0;
        //! When the model is read
        Bounds<Time> during = {};
        //! From the step after, and from the one before
        Sides<Lean> lean = {};
        //! For each step of a leap
        Size solves = 0;

        bool operator==(const Frozen& other) const {
            return scheme == other.scheme && step == other.step && carry == other.carry &&
                   during.lower == other.during.lower && during.upper == other.during.upper &&
                   lean.up == other.lean.up && lean.down == other.lean.down &&
                   solves == other.solves;
        }
    };

    struct Period {
        Time start, length;
        //! Those that are wanted; a shared factorisation may have shorter ones.
        Size steps;
        //! The growth rate of the forward
        Real carry;
        //! At the period's end, and its rate; only where something can be paid on the spot
        Real discount = 0.0, rate = 0.0;
        //! Between the barriers that are watched throughout
        Interval alive = everywhere;
        //! How many of the first steps, which are at its end, and of the last take jumps implicitly
        Size roughSteps = 0, smoothSteps = 0;
        //! With the scheme, the lean and the solves at first; the rest is left to
        //! shareFactorisations().
        Frozen frozen = {};

        Time end() const { return start + length; }
        bool leaps() const {
            return frozen.scheme == Scheme::Leap || frozen.scheme == Scheme::Product;
        }
        //! If they do not fit, the values are interpolated in the last, or just beyond it.
        Size stepsTaken() const { return stepsOfLength(frozen.step); }
        Size stepsOfLength(Time step) const {
            constexpr Real overshoot = 0.15;
            return Size(std::ceil(length / step - overshoot));
        }
        //! Beyond the factorisation's, and beyond the rounding of a flat curve
        Real extraCarry() const {
            return std::abs(carry - frozen.carry) < 1e-10 ? 0.0 : carry - frozen.carry;
        }
        //! With a factorisation of its own
        Period alone() const {
            Period period = *this;
            period.frozen = {frozen.scheme,  length / Real(steps), carry,
                             {start, end()}, frozen.lean,          frozen.solves};
            return period;
        }
    };

    //! For each stretch, its periods in order of time
    using Schedule = std::vector<std::vector<Period>>;

}

#endif
