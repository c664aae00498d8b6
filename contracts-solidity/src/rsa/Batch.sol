// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

import {Calldata} from "../common/Calldata.sol";
import {IRegistry} from "../common/IRegistry.sol";
import {Group} from "./Accumulator.sol";
import {Modular} from "./Modular.sol";
import {Prefix} from "./Prefix.sol";
import {Primality} from "./Primality.sol";
import {Witness, WitnessReader} from "./Witness.sol";

/// @notice One Wesolowski proof for all the equations of a change. `docs/rsa.md` has the argument.
/// @dev The precompile cannot share squarings among powers, so here the proof costs more than it saves.
/// It is accepted so that a call which is good on one twin is good on the other.
library Batch {
    uint256 private constant NUMBER = WitnessReader.NUMBER_BYTES;
    uint256 private constant COUNTER_AT = 2 * NUMBER;
    uint256 private constant QUOTIENT_AT = COUNTER_AT + 2;

    /// @notice The two new values, if the `proof` that ends `data` holds.
    function verify(Witness memory witness, bytes calldata data, bytes calldata proof)
        internal
        view
        returns (uint256[12] memory bindings, uint256[12] memory changes)
    {
        require(proof.length == QUOTIENT_AT + NUMBER, IRegistry.InvalidProof());
        Group memory group = witness.group;
        (uint256 start,) = Calldata.bounds(proof);
        (bindings, changes) = (WitnessReader.numberAt(start), WitnessReader.numberAt(start + NUMBER));
        uint256[12] memory quotient = WitnessReader.numberAt(start + QUOTIENT_AT);
        group.checkAbsence(witness.change, witness.minusA, witness.d);
        require(
            group.isElement(bindings) && group.isElement(changes) && group.isElement(quotient)
                && (witness.nonce == 0 || group.isElement(witness.member)),
            IRegistry.InvalidProof()
        );

        bytes32 committed = keccak256(data[:data.length - proof.length + COUNTER_AT]);
        bytes32 transcript =
            keccak256(abi.encodePacked(Prefix.TRANSCRIPT, committed, witness.change, witness.outcome, witness.last));
        uint256 challenge = Prefix.derive(Prefix.CHALLENGE, transcript, uint16(bytes2(proof[COUNTER_AT:])));
        challenge |= 1 << 255 | 1;
        require(Primality.isPrime(challenge), IRegistry.InvalidProof());

        uint256[12] memory product = Modular.power(quotient, challenge, group.n);
        product = group.timesPower(product, bindings, weight(transcript, 0));
        product = group.timesPower(product, changes, weight(transcript, 1));
        group.checkInverseOfBase(timesOldValues(product, witness, transcript, challenge));
    }

    /// @dev Multiplies by the powers of d, the membership witness, c1 and c2.
    function timesOldValues(uint256[12] memory product, Witness memory witness, bytes32 transcript, uint256 challenge)
        private
        view
        returns (uint256[12] memory)
    {
        Group memory group = witness.group;
        uint256 fromBindings = mulmod(weight(transcript, 0), witness.outcome, challenge);
        if (witness.nonce > 0) {
            fromBindings = addmod(fromBindings, weight(transcript, 2), challenge);
            product = group.timesPower(product, witness.member, mulmod(weight(transcript, 2), witness.last, challenge));
        }
        uint256 fromChanges = mulmod(weight(transcript, 1), witness.change, challenge);
        product = group.timesPower(product, witness.d, witness.change);
        product = group.timesPower(product, witness.bindings, (challenge - fromBindings) % challenge);
        return group.timesPower(product, witness.changes, addmod(challenge - fromChanges, witness.minusA, challenge));
    }

    function weight(bytes32 transcript, uint16 index) private pure returns (uint256) {
        return uint128(Prefix.derive(Prefix.WEIGHT, transcript, index));
    }
}
