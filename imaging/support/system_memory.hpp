#pragma once

namespace tmopt {

/// The bytes that this process can still take: the least of what the machine has free, what its control
/// group allows and what its own limits allow. Infinite where the system does not say.
double available_memory();

}  // namespace tmopt
