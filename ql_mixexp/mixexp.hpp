/*! \file
    \brief Includes the whole public interface
*/

#ifndef mixexp_mixexp_hpp
#define mixexp_mixexp_hpp

#include <ql_mixexp/bridge/bridgerecursion.hpp>
#include <ql_mixexp/bridge/levybridge.hpp>
#include <ql_mixexp/calibration/leveragedmodel.hpp>
#include <ql_mixexp/calibration/volatilityquote.hpp>
#include <ql_mixexp/instruments/autocallablenote.hpp>
#include <ql_mixexp/instruments/autocallableterms.hpp>
#include <ql_mixexp/instruments/barriermonitoring.hpp>
#include <ql_mixexp/instruments/note.hpp>
#include <ql_mixexp/instruments/rangeaccrualnote.hpp>
#include <ql_mixexp/math/jumpfit.hpp>
#include <ql_mixexp/math/mixedexponentialdistribution.hpp>
#include <ql_mixexp/math/mixedexponentialjumps.hpp>
#include <ql_mixexp/models/jumpmodel.hpp>
#include <ql_mixexp/models/mixedexponentialbatesmodel.hpp>
#include <ql_mixexp/models/mixedexponentialmodel.hpp>
#include <ql_mixexp/models/processormodel.hpp>
#include <ql_mixexp/montecarlo/pathgenerators.hpp>
#include <ql_mixexp/montecarlo/pathpricers.hpp>
#include <ql_mixexp/montecarlo/simulationoptions.hpp>
#include <ql_mixexp/pricingengines/enginebuilder.hpp>
#include <ql_mixexp/pricingengines/fdengines.hpp>
#include <ql_mixexp/pricingengines/fouriereuropeanengine.hpp>
#include <ql_mixexp/pricingengines/fourierrangeaccrualengine.hpp>
#include <ql_mixexp/pricingengines/laplacebarrierengine.hpp>
#include <ql_mixexp/pricingengines/mcbridgeenginebuilder.hpp>
#include <ql_mixexp/pricingengines/mcbridgeengines.hpp>
#include <ql_mixexp/processes/conversions.hpp>
#include <ql_mixexp/processes/leveragedprocess.hpp>
#include <ql_mixexp/processes/mixedexponentialbatesprocess.hpp>
#include <ql_mixexp/processes/mixedexponentialprocess.hpp>
#include <ql_mixexp/processes/processormodel.hpp>
#include <ql_mixexp/valuation/engineoptions.hpp>

#endif
