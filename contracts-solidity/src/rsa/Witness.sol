// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

import {Calldata} from "../common/Calldata.sol";
import {IRegistry} from "../common/IRegistry.sol";
import {Accumulator, Group} from "./Accumulator.sol";
import {Prefix} from "./Prefix.sol";
import {PrimeMap} from "./PrimeMap.sol";

/// @notice The claim that a name has had exactly `nonce` changes, and the primes for the next.
struct Witness {
    Group group;
    /// @dev c1 and c2.
    uint256[12] bindings;
    uint256[12] changes;
    uint64 nonce;
    /// @dev Show that `change` is absent from c2.
    uint256 minusA;
    uint256[12] d;
    /// @dev Shows that `last` is in c1. Both are zero when `nonce` is.
    uint256[12] member;
    /// @dev The primes of this change's number, of its outcome, and of the outcome before.
    uint256 change;
    uint256 outcome;
    uint256 last;
}

/// @notice Reads a witness as far as the end of its hints.
library WitnessReader {
    uint256 internal constant NUMBER_BYTES = 384;

    uint256 private constant BINDINGS_AT = 2 + NUMBER_BYTES;
    uint256 private constant CHANGES_AT = BINDINGS_AT + NUMBER_BYTES;
    uint256 private constant NONCE_AT = CHANGES_AT + NUMBER_BYTES;
    uint256 private constant A_AT = NONCE_AT + 8;
    uint256 private constant D_AT = A_AT + 32;
    uint256 private constant MEMBER_AT = D_AT + NUMBER_BYTES;

    /// @param oldKey The key that the name is said to have, or nothing.
    /// @param newKey The key that it is to have, or nothing.
    /// @return witness The claim, not yet checked against the accumulators.
    /// @return rest What follows the hints.
    function read(bytes calldata data, bytes32 root, bytes32 id, bytes memory oldKey, bytes memory newKey)
        internal
        view
        returns (Witness memory witness, bytes calldata rest)
    {
        unchecked {
            require(data.length >= MEMBER_AT && keccak256(data[:NONCE_AT]) == root, IRegistry.InvalidProof());
            (uint256 start,) = Calldata.bounds(data);
            witness.group = Accumulator.over(uint8(data[1]), numberAt(start + 2));
            witness.bindings = numberAt(start + BINDINGS_AT);
            witness.changes = numberAt(start + CHANGES_AT);
            witness.minusA = uint256(Calldata.wordAt(start + A_AT));
            witness.d = numberAt(start + D_AT);

            uint64 nonce = witness.nonce = uint64(Calldata.numberAt(start + NONCE_AT));
            require(nonce < type(uint64).max && (nonce > 0 || oldKey.length == 0), IRegistry.InvalidProof());
            (, rest) = split(data, nonce > 0 ? MEMBER_AT + NUMBER_BYTES : MEMBER_AT);
            (witness.change, rest) = prime(witness.group, abi.encodePacked("c", id, nonce + 1), rest);
            (witness.outcome, rest) = prime(witness.group, outcome(id, nonce + 1, newKey), rest);
            if (nonce > 0) {
                witness.member = numberAt(start + MEMBER_AT);
                (witness.last, rest) = prime(witness.group, outcome(id, nonce, oldKey), rest);
            }
        }
    }

    /// @notice The word that a registry stores.
    function rootOf(Group memory group, uint256[12] memory bindings, uint256[12] memory changes)
        internal
        pure
        returns (bytes32)
    {
        return keccak256(abi.encodePacked(Prefix.STATE, group.k, group.n, bindings, changes));
    }

    /// @notice The number at a calldata offset that the caller has checked.
    function numberAt(uint256 offset) internal pure returns (uint256[12] memory value) {
        assembly ("memory-safe") {
            calldatacopy(value, offset, NUMBER_BYTES)
        }
    }

    function outcome(bytes32 id, uint64 number, bytes memory key) private pure returns (bytes memory) {
        return abi.encodePacked(key.length == 0 ? bytes1("d") : bytes1("a"), id, number, key);
    }

    /// @dev Maps `text` with the hints that `data` begins with: a count of two bytes, and four bytes each.
    function prime(Group memory group, bytes memory text, bytes calldata data)
        private
        view
        returns (uint256 x, bytes calldata rest)
    {
        bytes calldata field;
        (field, rest) = split(data, 2);
        (field, rest) = split(rest, 4 * uint256(uint16(bytes2(field))));
        (x,) = PrimeMap.search(group.k, group.seed, text, field);
    }

    function split(bytes calldata data, uint256 length) private pure returns (bytes calldata, bytes calldata) {
        require(length <= data.length, IRegistry.InvalidProof());
        return (data[:length], data[length:]);
    }
}
