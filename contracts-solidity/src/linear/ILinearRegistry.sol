// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.4;

import {IRegistry, Key, Signature} from "../common/IRegistry.sol";

/// @notice The baseline that stores every record.
interface ILinearRegistry is IRegistry {
    /// @notice Binds a free name to `key`, which signs.
    function register(bytes32 id, Key calldata key, Signature calldata signature) external;

    /// @notice Replaces a name's key in one step. Both keys sign.
    function rotate(
        bytes32 id,
        Key calldata oldKey,
        Key calldata newKey,
        Signature calldata oldSignature,
        Signature calldata newSignature
    ) external;

    /// @notice Frees a name. Its `key` signs.
    function revoke(bytes32 id, Key calldata key, Signature calldata signature) external;

    /// @notice A name's record. The key is compressed as in SEC1.
    /// @return x The key's x coordinate.
    /// @return prefix 2 for an even y, 3 for an odd one, or 0 if the name has no key.
    /// @return nonce How many changes the name has had. A request covers it.
    /// @return holder How many times it has been registered.
    function retrieveState(bytes32 id) external view returns (bytes32 x, uint8 prefix, uint64 nonce, uint64 holder);
}
