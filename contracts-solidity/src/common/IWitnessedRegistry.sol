// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.4;

import {IRegistry, Key, Signature} from "./IRegistry.sol";

/// @notice The changes of the paper's constant-state schemes. Each comes with a witness for the present state.
interface IWitnessedRegistry is IRegistry {
    /// @notice Binds a free name to `key`, which signs.
    function register(bytes32 id, Key calldata key, Signature calldata signature, bytes calldata witness) external;

    /// @notice Replaces a name's key in one step. Both keys sign.
    function rotate(
        bytes32 id,
        Key calldata oldKey,
        Key calldata newKey,
        Signature calldata oldSignature,
        Signature calldata newSignature,
        bytes calldata witness
    ) external;

    /// @notice Frees a name. Its `key` signs.
    function revoke(bytes32 id, Key calldata key, Signature calldata signature, bytes calldata witness) external;
}
