// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.4;

import {IWitnessedRegistry} from "../common/IWitnessedRegistry.sol";

/// @notice The paper's hash-tree PKI.
interface IHashTreeRegistry is IWitnessedRegistry {
    /// @notice The whole state.
    /// @return bindings The accumulator of (id, key), the paper's c1.
    /// @return names The accumulator of ids, the paper's c2.
    /// @return size How many names have a key.
    /// @return counter How many changes there have been. A request covers it.
    function retrieveState() external view returns (bytes32 bindings, bytes32 names, uint64 size, uint64 counter);
}
