/*! \file
    \brief What multiplies a volatility, as plain numbers
*/

#ifndef mixexp_leverage_hpp
#define mixexp_leverage_hpp

#include <ql_mixexp/math/detail/checks.hpp>
#include <array>
#include <memory>
#include <vector>

namespace MixExp::detail {

    //! A function of the log price: cubic between its knots, C1 at the inner ones, flat beyond
    class LeverageSlice {
      public:
        struct Point {
            Real value, slope;
        };

        explicit LeverageSlice(Real constant) : knots_{0.0}, points_{{constant, 0.0}} {}
        //! \pre the knots rise, and there is a point for each
        LeverageSlice(std::vector<Real> knots, std::vector<Point> points);

        Real operator()(Real logPrice) const { return at(logPrice).value; }
        Point at(Real logPrice) const;

        const std::vector<Real>& knots() const { return knots_; }
        const std::vector<Point>& points() const { return points_; }

      private:
        std::vector<Real> knots_;
        std::vector<Point> points_;
    };

    //! A function of the risk-free curve's time and the log price; immutable, so safe on any thread
    /*! It takes the later value at a step, stays at its last slice beyond its last piece, and is
        continued to small negative times, for theta.
    */
    class Leverage {
      public:
        //! Where a piece that changes with time has its slices: Gauss's nodes on [0, 1]
        static constexpr std::array<Real, 6> nodes{0.03376524289842398609, 0.16939530676686774317,
                                                   0.38069040695840154568, 0.61930959304159845432,
                                                   0.83060469323313225683, 0.96623475710157601391};
        //! The share of each of those slices at a place in [0, 1]
        static std::array<Real, nodes.size()> sharesAt(Real place);

        //! Lasts from the previous one's end, or from zero
        struct Piece {
            Time end;
            //! One if it is constant in time, or else one for each node, all on the same knots
            std::vector<LeverageSlice> slices;
            //! Whether a gap to the previous one is known to be only the error of following it
            bool startsSmoothly = false;
        };

        //! \pre there is a piece, and the ends are positive and rise
        explicit Leverage(std::vector<Piece> pieces);

        Real operator()(Time t, Real logPrice) const;
        //! The exact mean of the square over that time, which may be of no length
        Real meanSquare(Time from, Time to, Real logPrice) const;

        //! \name For reading many prices
        //@{
        LeverageSlice at(Time t) const;
        //! Exact if nothing changes in that time, and otherwise in value and slope at every knot
        LeverageSlice rootMeanSquare(Time from, Time to) const;
        //@}

        //! Where it jumps in time, rising
        const std::vector<Time>& steps() const { return steps_; }
        bool isConstantBetweenSteps() const { return isConstantBetweenSteps_; }
        bool dependsOnTime() const { return !isConstantBetweenSteps_ || !steps_.empty(); }
        bool dependsOnPrice() const { return dependsOnPrice_; }
        //! Beyond these it is flat.
        Bounds<Real> logPrices() const { return logPrices_; }
        //! About the least and the most that it is in that time, at those log prices
        Bounds<Real> range(Time from, Time to, Bounds<Real> logPrices) const;

        const std::vector<Piece>& pieces() const { return pieces_; }
        //! Whether the piece that holds at that time is constant
        bool isSteadyAt(Time t) const {
            return t >= pieces_.back().end || pieces_[pieceAt(t)].slices.size() == 1;
        }
        //! Equal for equal tables; a few numbers, however large the table
        std::vector<Real> key() const { return key_; }

      private:
        Size pieceAt(Time t) const;
        Time startOf(Size piece) const { return piece > 0 ? pieces_[piece - 1].end : 0.0; }
        std::array<Real, nodes.size()> sharesIn(Size piece, Time t) const;
        LeverageSlice sliceIn(Size piece, Time t) const;
        //! Gives each piece, time and weight of a rule that averages the square exactly.
        template <class Visit>
        void averageOver(Time from, Time to, Visit visit) const;

        std::vector<Piece> pieces_;
        std::vector<Time> steps_;
        bool isConstantBetweenSteps_ = true, dependsOnPrice_ = false;
        Bounds<Real> logPrices_;
        std::vector<Real> key_;
    };

    //! Exact in value and slope at the knots of both. Either may be null, which stands for 1.
    std::shared_ptr<const Leverage> product(const std::shared_ptr<const Leverage>& a,
                                            const std::shared_ptr<const Leverage>& b);

}

#endif
