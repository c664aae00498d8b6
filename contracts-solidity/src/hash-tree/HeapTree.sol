// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

import {Calldata} from "../common/Calldata.sol";

/// @notice One node's label before and after an update. Zero is a node that does not exist.
struct Edit {
    uint256 position;
    bytes32 before;
    bytes32 next;
}

/// @notice The complete binary tree under the accumulator, and its root before and after up to three edits.
/// @dev Nodes are numbered as in a heap. The witness's order is that of `core/src/hash_tree/tree.rs`.
library HeapTree {
    uint256 private constant LEAF_PREFIX = 0;
    uint256 private constant INNER_PREFIX = 1;
    uint256 private constant NONE = 3;

    /// @notice SHA-256 of one prefix byte and `words` words, of which there are at most three.
    function hash(uint256 prefix, bytes32 a, bytes32 b, bytes32 c, uint256 words)
        internal
        view
        returns (bytes32 digest)
    {
        assembly ("memory-safe") {
            let input := mload(0x40)
            mstore(input, prefix)
            mstore(add(input, 32), a)
            mstore(add(input, 64), b)
            mstore(add(input, 96), c)
            if iszero(staticcall(gas(), 2, add(input, 31), add(1, shl(5, words)), 0, 32)) { revert(0, 0) }
            digest := mload(0)
        }
    }

    function nodeHash(bytes32 label, bytes32 left, bytes32 right) internal view returns (bytes32) {
        if (label == 0) return 0;
        return left == 0 ? hash(LEAF_PREFIX, label, 0, 0, 1) : hash(INNER_PREFIX, label, left, right, 3);
    }

    /// @notice The root before and after `edits`, and where the witness ends. An unused edit has position 0.
    /// @param nodes How many nodes the tree has before the edits.
    /// @param cursor The calldata offset of the witness's next byte.
    function roots(Edit[3] memory edits, uint256 nodes, uint256 cursor)
        internal
        view
        returns (bytes32 before, bytes32 next, uint256 end)
    {
        return subtree(edits, edits[0].position | edits[1].position << 64 | edits[2].position << 128, 1, nodes, cursor);
    }

    /// @dev `positions` has 64 bits for each edit, which are zero unless it lies in the subtree at `top`.
    function subtree(Edit[3] memory edits, uint256 positions, uint256 top, uint256 nodes, uint256 cursor)
        private
        view
        returns (bytes32 before, bytes32 next, uint256 end)
    {
        uint256 fork = commonAncestor(commonAncestor(uint64(positions), uint64(positions >> 64)), positions >> 128);
        // The last node may lack a sibling, or come and go. `climb` is spared those cases.
        if (fork >= nodes && fork > top) fork >>= 1;
        (before, next, end) = open(edits, positions, fork, nodes, cursor);
        return fork == top ? (before, next, end) : climb(before, next, fork, top, end);
    }

    /// @dev Reads the children on a path, then the other children's hashes, then the label.
    function open(Edit[3] memory edits, uint256 positions, uint256 position, uint256 nodes, uint256 cursor)
        private
        view
        returns (bytes32 before, bytes32 next, uint256)
    {
        unchecked {
            (uint256 left, uint256 right, uint256 own) = partition(positions, position);
            bytes32 rightBefore;
            bytes32 rightNext;
            if (left != 0) (before, next, cursor) = subtree(edits, left, 2 * position, nodes, cursor);
            if (right != 0) (rightBefore, rightNext, cursor) = subtree(edits, right, 2 * position + 1, nodes, cursor);
            if (left == 0 && 2 * position <= nodes) (before, next, cursor) = readTwice(cursor);
            if (right == 0 && 2 * position < nodes) (rightBefore, rightNext, cursor) = readTwice(cursor);

            if (own != NONE) {
                Edit memory edit = edits[own];
                return (nodeHash(edit.before, before, rightBefore), nodeHash(edit.next, next, rightNext), cursor);
            }
            bytes32 label = Calldata.wordAt(cursor);
            // A proof has one edit, and no second root to compute.
            next = edits[1].position == 0 ? bytes32(0) : nodeHash(label, next, rightNext);
            return (nodeHash(label, before, rightBefore), next, cursor + 32);
        }
    }

    /// @dev The positions below each child of `parent`, and the index of the edit at `parent` itself.
    function partition(uint256 positions, uint256 parent)
        private
        pure
        returns (uint256 left, uint256 right, uint256 own)
    {
        unchecked {
            own = NONE;
            for (uint256 shift; positions >> shift != 0; shift += 64) {
                uint256 position = uint64(positions >> shift);
                if (position == 0) continue;
                if (position == parent) own = shift >> 6;
                else if (position >> (levelsBetween(parent, position) - 1) & 1 == 0) left |= position << shift;
                else right |= position << shift;
            }
        }
    }

    /// @dev The hot loop: from `position` up to `top`, with a sibling and a label for each level.
    function climb(bytes32 before, bytes32 next, uint256 position, uint256 top, uint256 cursor)
        private
        view
        returns (bytes32, bytes32, uint256)
    {
        assembly ("memory-safe") {
            let input := add(mload(0x40), 31)
            mstore8(input, INNER_PREFIX)
            let left := add(input, 33)
            let hashed := 1
            mstore(0, before)
            mstore(32, next)
            for {} gt(position, top) { position := shr(1, position) } {
                let side := shl(5, and(position, 1))
                mstore(add(left, xor(side, 32)), calldataload(cursor))
                mstore(add(input, 1), calldataload(add(cursor, 32)))
                cursor := add(cursor, 64)
                side := add(left, side)
                mstore(side, mload(0))
                hashed := and(hashed, staticcall(gas(), 2, input, 97, 0, 32))
                // A walk that only reads has no second root to compute.
                if next {
                    mstore(side, mload(32))
                    hashed := and(hashed, staticcall(gas(), 2, input, 97, 32, 32))
                }
            }
            if iszero(hashed) { revert(0, 0) }
            before := mload(0)
            next := mload(32)
        }
        return (before, next, cursor);
    }

    function readTwice(uint256 cursor) private pure returns (bytes32 word, bytes32 again, uint256 end) {
        word = Calldata.wordAt(cursor);
        unchecked {
            return (word, word, cursor + 32);
        }
    }

    function levelsBetween(uint256 upper, uint256 lower) private pure returns (uint256 levels) {
        assembly ("memory-safe") {
            levels := sub(clz(upper), clz(lower))
        }
    }

    /// @dev Zero is no node.
    function commonAncestor(uint256 a, uint256 b) private pure returns (uint256) {
        if (a == 0 || b == 0) return a | b;
        if (a > b) (a, b) = (b, a);
        return a >> levelsBetween(0, a ^ b >> levelsBetween(a, b));
    }
}
