/*! \file
    \brief Calibration to a surface of implied volatilities
*/

#ifndef mixexp_test_surface_hpp
#define mixexp_test_surface_hpp

#include "market.hpp"
#include <ql/models/model.hpp>

namespace MixExp::test {

    struct Surface {
        struct Point {
            int days;
            Real strike, volatility;
        };

        Market market;
        std::vector<Point> points;

        using Helpers = std::vector<ext::shared_ptr<QuantLib::CalibrationHelper>>;
        Helpers helpers(const Engine& engine) const;

        //! Runs LevenbergMarquardt, and returns the sum of squared errors in volatility points.
        Real calibrate(QuantLib::CalibratedModel& model,
                       const Engine& engine,
                       const std::vector<bool>& fixed = {}) const;
    };

    //! The path in the environment variable MIXEXP_DAX_SURFACE, or null
    const char* daxSurfacePath();
    //! Reads the columns spot, pillar_days, zero_rate, expiry_days, strike and implied_vol.
    Surface readSurface(const std::string& path);

    //! Of a European call under Black-Scholes
    Real impliedVolatility(const Market& market, const Engine& engine, int days, Real strike);

}

#endif
