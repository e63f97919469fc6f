#pragma once

/// Marks what a shared library of takens exports. Everything else is hidden.
#define TAKENS_API __attribute__((visibility("default")))
