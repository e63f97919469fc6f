#define BOOST_TEST_MODULE takens
#include <boost/test/unit_test.hpp>
