/*! \file
    \brief Calibration to a surface of implied volatilities
*/

#ifndef mixexp_test_surface_hpp
#define mixexp_test_surface_hpp

#include "market.hpp"
#include <ql/models/calibrationhelper.hpp>
#include <ql/models/model.hpp>

namespace MixExp::test {

    using ErrorType = QuantLib::BlackCalibrationHelper::CalibrationErrorType;

    constexpr std::array<ErrorType, 3> errorTypes{
        ErrorType::RelativePriceError, ErrorType::PriceError, ErrorType::ImpliedVolError};

    struct Surface {
        struct Point {
            int days;
            Real strike, volatility;
        };

        Market market;
        std::vector<Point> points;
        ErrorType errorType = ErrorType::ImpliedVolError;

        using Helpers = std::vector<ext::shared_ptr<QuantLib::CalibrationHelper>>;
        Helpers helpers(const Engine& engine) const;

        //! Of the errors times 100, which for implied volatilities are points
        Real sumOfSquares(const Engine& engine) const;
        //! Runs LevenbergMarquardt, and returns the sum of squares.
        Real calibrate(QuantLib::CalibratedModel& model,
                       const Engine& engine,
                       const std::vector<bool>& fixed = {}) const;
    };

    //! The path in the environment variable MIXEXP_DAX_SURFACE, or null
    const char* daxSurfacePath();
    //! Reads the columns spot, pillar_days, zero_rate, expiry_days, strike and implied_vol.
    Surface readSurface(const std::string& path);

    //! Whether MIXEXP_SURFACES names a file with the columns surface, days, strike and volatility
    bool hasRealSurfaces();
    //! The one that a row of data/fits.csv was fitted to
    Surface realSurface(const Row& fit);

    //! Whether a seeded calibration does as well as the model that made its quotes
    /*! That model and the start are drawn independently. There are one, three or five expiries,
        with wings out to a price between 1e-5 and 0.01, and the quotes of odd seeds have noise of
        0.1 points. The fit may be worse than the model by what a shift of 0.01 points in every
        quote would add.
    */
    bool calibrationSucceeds(unsigned seed, ErrorType errorType);

    //! Of a European call under Black-Scholes
    Real impliedVolatility(const Market& market, const Engine& engine, int days, Real strike);

}

#endif
