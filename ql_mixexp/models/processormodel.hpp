/*! \file
    \brief The header under which ProcessOrModel was first released
*/

#ifndef mixexp_models_process_or_model_hpp
#define mixexp_models_process_or_model_hpp

#include <ql_mixexp/processes/processormodel.hpp>

#endif
