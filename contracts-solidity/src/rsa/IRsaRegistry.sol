// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.4;

import {IWitnessedRegistry} from "../common/IWitnessedRegistry.sol";

/// @notice The paper's RSA PKI. A request covers the number of changes that its name has had.
interface IRsaRegistry is IWitnessedRegistry {
    /// @notice The whole state.
    /// @return root The hash of k, the modulus and both accumulators. A witness brings their values.
    /// @return k Map's primes have 3k bits.
    /// @return modulus N, big-endian.
    function retrieveState() external view returns (bytes32 root, uint8 k, bytes32[12] memory modulus);
}
