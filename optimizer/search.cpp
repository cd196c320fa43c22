#include "tmopt/optimizer/search.hpp"
