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
        /// @dev From the low end: the key's prefix, the nonce and the holder. One field makes one write.
        uint256 packed;
    }

    uint256 private constant ONE_CHANGE = 1 << 8;
    uint256 private constant ONE_HOLDER = 1 << 72;

    mapping(bytes32 id => Entry) private entries;

    /// @inheritdoc ILinearRegistry
    function register(bytes32 id, Key calldata key, Signature calldata signature) external {
        Entry storage entry = entries[id];
        uint256 packed = entry.packed;
        require(uint8(packed) == 0, NameTaken());
        checkRegistration(id, uint64(packed >> 8), key, signature);
        unchecked {
            (entry.x, entry.packed) = (key.x, packed + ONE_HOLDER + ONE_CHANGE + prefixOf(key));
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

    /// @inheritdoc ILinearRegistry
    function retrieveState(bytes32 id) external view returns (bytes32 x, uint8 prefix, uint64 nonce, uint64 holder) {
        uint256 packed = entries[id].packed;
        return (entries[id].x, uint8(packed), uint64(packed >> 8), uint64(packed >> 72));
    }

    /// @dev Returns the nonce that `oldKey` must have signed.
    function replaceKey(bytes32 id, Key calldata oldKey, bytes32 x, uint8 prefix) private returns (uint64 nonce) {
        Entry storage entry = entries[id];
        uint256 packed = entry.packed;
        require(uint8(packed) != 0, NotRegistered());
        // The signature check then shows that y is on the curve, where x and a parity fix it.
        require(entry.x == oldKey.x && uint8(packed) == prefixOf(oldKey), Unauthorised());
        unchecked {
            (entry.x, entry.packed) = (x, packed - uint8(packed) + ONE_CHANGE + prefix);
        }
        return uint64(packed >> 8);
    }

    function prefixOf(Key calldata key) private pure returns (uint8) {
        return uint8(2 | uint256(key.y) & 1);
    }
}
