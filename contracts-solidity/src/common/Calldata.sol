// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

import {Key, Signature} from "./IRegistry.sol";

/// @notice Packed calldata, read in place by offset.
/// @dev Nothing here checks bounds. A parser compares its offset with the end before it trusts what it read.
library Calldata {
    function wordAt(uint256 offset) internal pure returns (bytes32 word) {
        assembly ("memory-safe") {
            word := calldataload(offset)
        }
    }

    function byteAt(uint256 offset) internal pure returns (uint256) {
        return uint256(wordAt(offset)) >> 248;
    }

    /// @notice Eight bytes, big-endian.
    function numberAt(uint256 offset) internal pure returns (uint256) {
        return uint256(wordAt(offset)) >> 192;
    }

    function keyAt(uint256 offset) internal pure returns (Key calldata key) {
        assembly ("memory-safe") {
            key := offset
        }
    }

    function bounds(bytes calldata data) internal pure returns (uint256 start, uint256 end) {
        assembly ("memory-safe") {
            start := data.offset
            end := add(start, data.length)
        }
    }

    function offsetOf(Key calldata key) internal pure returns (uint256 offset) {
        assembly ("memory-safe") {
            offset := key
        }
    }

    function offsetOf(Signature calldata signature) internal pure returns (uint256 offset) {
        assembly ("memory-safe") {
            offset := signature
        }
    }
}
