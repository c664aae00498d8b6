// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

import {Calldata} from "../common/Calldata.sol";
import {Authority, IRegistry} from "../common/IRegistry.sol";
import {Trie} from "./Trie.sol";

/// @notice A name's record in a witness. A field named `...At` is a calldata offset, or zero for none.
struct Record {
    uint256 nonce;
    uint256 holder;
    uint256 epoch;
    uint256 keyAt;
    uint256 expiresAt;
    uint256 recoveryAt;
}

/// @notice A change in a batch, which lies in calldata from `start` to `end`.
struct Change {
    uint256 start;
    uint256 end;
    uint256 action;
    Authority by;
    bytes32 id;
    uint256 keyAt;
    uint256 expiresAt;
    uint256 recoveryAt;
}

/// @notice The packed forms of `core/src/compact/packing.rs`.
/// @dev Readers fill a struct that the caller owns, so that a batch allocates these two just once.
library Packing {
    uint256 private constant REGISTER = 1;
    uint256 private constant ROTATE = 2;
    uint256 private constant REVOKE = 3;
    uint256 private constant SETS_EXPIRY = 0x10;
    uint256 private constant SETS_RECOVERY = 0x20;

    uint256 private constant EXISTS = 0x80;
    uint256 private constant HAS_KEY = 0x01;
    uint256 private constant HAS_EXPIRY = 0x02;
    uint256 private constant HAS_RECOVERY = 0x04;

    /// @notice Reads the registrar that begins a witness. Its key is followed by its count of hand-overs.
    function readRegistrar(uint256 cursor, uint256 end) internal pure returns (uint256 keyAt, uint256 next) {
        unchecked {
            uint256 present = Calldata.byteAt(cursor);
            (keyAt, next) = optional(cursor + 1, present != 0, 72);
            require(present <= 1 && next <= end, IRegistry.InvalidProof());
        }
    }

    function readChange(Change memory change, uint256 cursor, uint256 end) internal pure {
        unchecked {
            uint256 form = Calldata.byteAt(cursor);
            (uint256 action, uint256 by) = (form & 3, form >> 2 & 3);
            require(action != 0 && by != 3 && form < (action == REVOKE ? 0x10 : 0x40), IRegistry.MalformedRequest());
            (change.start, change.action, change.by, change.id) =
            (cursor, action, Authority(by), Calldata.wordAt(cursor + 1));
            (change.keyAt, cursor) = optional(cursor + 33, action != REVOKE, 64);
            (change.expiresAt, cursor) = optional(cursor, form & SETS_EXPIRY != 0, 8);
            (change.recoveryAt, cursor) = optional(cursor, form & SETS_RECOVERY != 0, 64);
            require(cursor <= end, IRegistry.MalformedRequest());
            change.end = cursor;
        }
    }

    /// @notice Reads the record that a witness claims at `position`, and gives its leaf, or zero if it has none.
    function readRecord(Record memory record, bytes32 position, uint256 start, uint256 end)
        internal
        pure
        returns (bytes32 leaf, uint256 cursor)
    {
        unchecked {
            uint256 flags = Calldata.byteAt(start);
            if (flags == 0) {
                (record.nonce, record.holder, record.epoch) = (0, 0, 0);
                (record.keyAt, record.expiresAt, record.recoveryAt, cursor) = (0, 0, 0, start + 1);
            } else {
                require(flags & ~(HAS_KEY | HAS_EXPIRY | HAS_RECOVERY) == EXISTS, IRegistry.InvalidProof());
                record.nonce = Calldata.numberAt(start + 1);
                record.holder = Calldata.numberAt(start + 9);
                record.epoch = Calldata.numberAt(start + 17);
                (record.keyAt, cursor) = optional(start + 25, flags & HAS_KEY != 0, 64);
                (record.expiresAt, cursor) = optional(cursor, flags & HAS_EXPIRY != 0, 8);
                (record.recoveryAt, cursor) = optional(cursor, flags & HAS_RECOVERY != 0, 64);
                assembly ("memory-safe") {
                    calldatacopy(mload(0x40), start, sub(cursor, start))
                    leaf := keccak256(mload(0x40), sub(cursor, start))
                }
                leaf = Trie.leafHash(position, leaf);
            }
            require(cursor <= end, IRegistry.InvalidProof());
        }
    }

    /// @notice The digest of `record` once an allowed `change` is made.
    function digestAfter(Record memory record, Change memory change) internal pure returns (bytes32 digest) {
        (uint256 keyAt, uint256 expiresAt, uint256 recoveryAt) = (change.keyAt, change.expiresAt, change.recoveryAt);
        if (recoveryAt == 0 && change.action != REGISTER) recoveryAt = record.recoveryAt;
        uint256 counters;
        unchecked {
            counters = (record.nonce + 1) << 128 | record.holder << 64 | record.epoch;
            if (change.action == REGISTER) counters += 1 << 64;
            if (change.action != ROTATE || change.by != Authority.Holder) counters += 1;
        }
        assembly ("memory-safe") {
            let input := mload(0x40)
            mstore(input, shl(56, counters))
            let flags := EXISTS
            let end := add(input, 25)
            if keyAt {
                calldatacopy(end, keyAt, 64)
                flags := or(flags, HAS_KEY)
                end := add(end, 64)
            }
            if expiresAt {
                calldatacopy(end, expiresAt, 8)
                flags := or(flags, HAS_EXPIRY)
                end := add(end, 8)
            }
            if recoveryAt {
                calldatacopy(end, recoveryAt, 64)
                flags := or(flags, HAS_RECOVERY)
                end := add(end, 64)
            }
            mstore8(input, flags)
            digest := keccak256(input, sub(end, input))
        }
    }

    /// @notice A field of `length` bytes that lies at `cursor` if it is `present`.
    function optional(uint256 cursor, bool present, uint256 length)
        internal
        pure
        returns (uint256 fieldAt, uint256 next)
    {
        unchecked {
            return present ? (cursor, cursor + length) : (0, cursor);
        }
    }
}
