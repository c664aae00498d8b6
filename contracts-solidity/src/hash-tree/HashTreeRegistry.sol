// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

import {Calldata} from "../common/Calldata.sol";
import {Authority, Key, Signature} from "../common/IRegistry.sol";
import {IWitnessedRegistry} from "../common/IWitnessedRegistry.sol";
import {Registry} from "../common/Registry.sol";
import {HashAccumulator} from "./HashAccumulator.sol";
import {HeapTree} from "./HeapTree.sol";
import {IHashTreeRegistry} from "./IHashTreeRegistry.sol";

/// @notice The twin of `contracts-stylus/hash-tree`.
contract HashTreeRegistry is IHashTreeRegistry, Registry(1) {
    uint256 private constant BINDING_PREFIX = 3;
    uint256 private constant NAME_PREFIX = 4;

    struct State {
        bytes32 bindings;
        bytes32 names;
        uint64 size;
        uint64 counter;
    }

    /// @inheritdoc IHashTreeRegistry
    State public retrieveState;

    constructor() {
        bytes32 empty = HashAccumulator.emptyRoot();
        (retrieveState.bindings, retrieveState.names) = (empty, empty);
    }

    /// @inheritdoc IWitnessedRegistry
    function register(bytes32 id, Key calldata key, Signature calldata signature, bytes calldata witness) external {
        State storage state = retrieveState;
        (uint64 size, uint64 counter) = (state.size, state.counter);
        (uint256 cursor, uint256 end) = Calldata.bounds(witness);
        (state.bindings, cursor) = HashAccumulator.add(state.bindings, size, binding(id, key), cursor);
        (state.names, cursor) = HashAccumulator.add(state.names, size, name(id), cursor);
        require(cursor == end, InvalidProof());
        checkRegistration(id, counter, key, signature);
        unchecked {
            (state.size, state.counter) = (size + 1, counter + 1);
        }
        emit Registered(id, key);
    }

    /// @inheritdoc IWitnessedRegistry
    function rotate(
        bytes32 id,
        Key calldata oldKey,
        Key calldata newKey,
        Signature calldata oldSignature,
        Signature calldata newSignature,
        bytes calldata witness
    ) external {
        State storage state = retrieveState;
        (uint64 size, uint64 counter) = (state.size, state.counter);
        (uint256 cursor, uint256 end) = Calldata.bounds(witness);
        (state.bindings, cursor) =
            HashAccumulator.replace(state.bindings, size, binding(id, oldKey), binding(id, newKey), cursor);
        require(cursor == end, InvalidProof());
        checkRotation(id, counter, oldKey, newKey, oldSignature, newSignature);
        unchecked {
            state.counter = counter + 1;
        }
        emit Rotated(id, newKey, Authority.Holder);
    }

    /// @inheritdoc IWitnessedRegistry
    function revoke(bytes32 id, Key calldata key, Signature calldata signature, bytes calldata witness) external {
        State storage state = retrieveState;
        (uint64 size, uint64 counter) = (state.size, state.counter);
        (uint256 cursor, uint256 end) = Calldata.bounds(witness);
        (state.bindings, cursor) = HashAccumulator.remove(state.bindings, size, binding(id, key), cursor);
        (state.names, cursor) = HashAccumulator.remove(state.names, size, name(id), cursor);
        require(cursor == end, InvalidProof());
        checkRevocation(id, counter, key, signature);
        unchecked {
            // Two distinct pairs were in the tree, so the size is at least 1.
            (state.size, state.counter) = (size - 1, counter + 1);
        }
        emit Revoked(id, Authority.Holder);
    }

    function binding(bytes32 id, Key calldata key) private view returns (bytes32) {
        return HeapTree.hash(BINDING_PREFIX, id, key.x, key.y, 3);
    }

    function name(bytes32 id) private view returns (bytes32) {
        return HeapTree.hash(NAME_PREFIX, id, 0, 0, 1);
    }
}
