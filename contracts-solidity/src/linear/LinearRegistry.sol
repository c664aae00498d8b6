// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

import {Authority, Key, Signature} from "../common/IRegistry.sol";
import {Registry} from "../common/Registry.sol";
import {ILinearRegistry} from "./ILinearRegistry.sol";

/// @notice The twin of `contracts-stylus/linear`.
contract LinearRegistry is ILinearRegistry, Registry(3) {
    /// @dev Two slots. Storing y would take a third, so callers send it.
    struct Entry {
        bytes32 x;
        uint8 prefix;
        uint64 nonce;
        uint64 holder;
    }

    /// @inheritdoc ILinearRegistry
    mapping(bytes32 id => Entry) public retrieveState;

    /// @inheritdoc ILinearRegistry
    function register(bytes32 id, Key calldata key, Signature calldata signature) external {
        Entry storage entry = retrieveState[id];
        (uint8 prefix, uint64 nonce, uint64 holder) = (entry.prefix, entry.nonce, entry.holder);
        require(prefix == 0, NameTaken());
        checkRegistration(id, nonce, key, signature);
        entry.x = key.x;
        unchecked {
            (entry.prefix, entry.nonce, entry.holder) = (prefixOf(key), nonce + 1, holder + 1);
        }
        emit Registered(id, key);
    }

    /// @inheritdoc ILinearRegistry
    function rotate(
        bytes32 id,
        Key calldata oldKey,
        Key calldata newKey,
        Signature calldata oldSignature,
        Signature calldata newSignature
    ) external {
        checkRotation(
            id, replaceKey(id, oldKey, newKey.x, prefixOf(newKey)), oldKey, newKey, oldSignature, newSignature
        );
        emit Rotated(id, newKey, Authority.Holder);
    }

    /// @inheritdoc ILinearRegistry
    function revoke(bytes32 id, Key calldata key, Signature calldata signature) external {
        checkRevocation(id, replaceKey(id, key, 0, 0), key, signature);
        emit Revoked(id, Authority.Holder);
    }

    /// @dev Returns the nonce that `oldKey` must have signed.
    function replaceKey(bytes32 id, Key calldata oldKey, bytes32 x, uint8 prefix) private returns (uint64 nonce) {
        Entry storage entry = retrieveState[id];
        uint8 oldPrefix;
        (oldPrefix, nonce) = (entry.prefix, entry.nonce);
        require(oldPrefix != 0, NotRegistered());
        // The signature check then shows that y is on the curve, where x and a parity fix it.
        require(entry.x == oldKey.x && oldPrefix == prefixOf(oldKey), Unauthorised());
        unchecked {
            (entry.prefix, entry.nonce) = (prefix, nonce + 1);
        }
        entry.x = x;
    }

    function prefixOf(Key calldata key) private pure returns (uint8) {
        return uint8(2 | uint256(key.y) & 1);
    }
}
