// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

import {Authority, Key, Signature} from "../common/IRegistry.sol";
import {IWitnessedRegistry} from "../common/IWitnessedRegistry.sol";
import {Registry} from "../common/Registry.sol";
import {Accumulator, Group} from "./Accumulator.sol";
import {Batch} from "./Batch.sol";
import {IRsaRegistry} from "./IRsaRegistry.sol";
import {Modular} from "./Modular.sol";
import {Witness, WitnessReader} from "./Witness.sol";

/// @notice The twin of `contracts-stylus/rsa`.
contract RsaRegistry is IRsaRegistry, Registry(2) {
    /// @dev A modulus with a factor below this is refused.
    uint256 private constant LEAST_FACTOR = 128;

    bytes32 private storedRoot;
    /// @dev Only clients read these two. A witness brings them, for less than loading them costs.
    uint8 private storedK;
    bytes32[12] private storedModulus;

    constructor(uint8 k, bytes32[12] memory modulus) {
        Group memory group = Accumulator.over(k, abi.decode(abi.encode(modulus), (uint256[12])));
        for (uint256 divisor = 3; divisor < LEAST_FACTOR; divisor += 2) {
            require(Modular.remainder(group.n, divisor) != 0, InvalidParameters());
        }
        uint256[12] memory base = group.base();
        require(group.isElement(base), InvalidParameters());
        (storedRoot, storedK, storedModulus) = (WitnessReader.rootOf(group, base, base), k, modulus);
    }

    /// @inheritdoc IWitnessedRegistry
    function register(bytes32 id, Key calldata key, Signature calldata signature, bytes calldata witness) external {
        checkRegistration(id, advance(id, "", abi.encode(key), witness), key, signature);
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
        uint64 nonce = advance(id, abi.encode(oldKey), abi.encode(newKey), witness);
        checkRotation(id, nonce, oldKey, newKey, oldSignature, newSignature);
        emit Rotated(id, newKey, Authority.Holder);
    }

    /// @inheritdoc IWitnessedRegistry
    function revoke(bytes32 id, Key calldata key, Signature calldata signature, bytes calldata witness) external {
        checkRevocation(id, advance(id, abi.encode(key), "", witness), key, signature);
        emit Revoked(id, Authority.Holder);
    }

    /// @inheritdoc IRsaRegistry
    function retrieveState() external view returns (bytes32 root, uint8 k, bytes32[12] memory modulus) {
        return (storedRoot, storedK, storedModulus);
    }

    /// @dev Takes `id` from the old key to the new, and returns how many changes it had had.
    /// If the witness ends with its hints, the new values are computed. Otherwise they follow with a proof.
    function advance(bytes32 id, bytes memory oldKey, bytes memory newKey, bytes calldata data)
        private
        returns (uint64 nonce)
    {
        (Witness memory witness, bytes calldata proof) = WitnessReader.read(data, storedRoot, id, oldKey, newKey);
        (uint256[12] memory bindings, uint256[12] memory changes) =
            proof.length == 0 ? compute(witness) : Batch.verify(witness, data, proof);
        storedRoot = WitnessReader.rootOf(witness.group, bindings, changes);
        return witness.nonce;
    }

    function compute(Witness memory witness) private view returns (uint256[12] memory, uint256[12] memory) {
        Group memory group = witness.group;
        group.verifyNonMember(witness.changes, witness.change, witness.minusA, witness.d);
        if (witness.nonce > 0) group.verifyMember(witness.bindings, witness.last, witness.member);
        return (group.add(witness.bindings, witness.outcome), group.add(witness.changes, witness.change));
    }
}
