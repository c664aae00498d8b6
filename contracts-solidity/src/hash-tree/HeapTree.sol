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

    /// @notice The hashes of the subtree at `top`, which holds the edits whose bits are set in `chosen`.
    /// @param nodes How many nodes the tree has before the edits.
    /// @param cursor The calldata offset of the witness's next byte.
    function subtree(Edit[3] memory edits, uint256 chosen, uint256 top, uint256 nodes, uint256 cursor)
        internal
        view
        returns (bytes32 before, bytes32 next, uint256 end)
    {
        uint256 fork;
        for (uint256 i; i < 3; ++i) {
            if (chosen >> i & 1 != 0) fork = commonAncestor(fork, edits[i].position);
        }
        // The last node may lack a sibling, or come and go. `climb` is spared those cases.
        if (fork >= nodes && fork > top) fork >>= 1;
        (before, next, end) = open(edits, chosen, fork, nodes, cursor);
        return climb(before, next, fork, top, end);
    }

    /// @dev Reads the children on a path, then the other children's hashes, then the label.
    function open(Edit[3] memory edits, uint256 chosen, uint256 position, uint256 nodes, uint256 cursor)
        private
        view
        returns (bytes32, bytes32, uint256)
    {
        unchecked {
            // By side: before and after. Then the node's own two labels.
            bytes32[6] memory parts;
            uint256[2] memory below;
            bool edited;
            for (uint256 i; i < 3; ++i) {
                if (chosen >> i & 1 == 0) continue;
                Edit memory edit = edits[i];
                if (edit.position == position) (edited, parts[4], parts[5]) = (true, edit.before, edit.next);
                else below[edit.position >> (levelsBetween(position, edit.position) - 1) & 1] |= 1 << i;
            }
            if (below[0] != 0) (parts[0], parts[1], cursor) = subtree(edits, below[0], 2 * position, nodes, cursor);
            if (below[1] != 0) {
                (parts[2], parts[3], cursor) = subtree(edits, below[1], 2 * position + 1, nodes, cursor);
            }
            if (below[0] == 0 && 2 * position <= nodes) (parts[0], parts[1], cursor) = readTwice(cursor);
            if (below[1] == 0 && 2 * position < nodes) (parts[2], parts[3], cursor) = readTwice(cursor);
            if (!edited) (parts[4], parts[5], cursor) = readTwice(cursor);
            return (nodeHash(parts[4], parts[0], parts[2]), nodeHash(parts[5], parts[1], parts[3]), cursor);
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

    /// @dev With `a` zero, for no node, it is `b`.
    function commonAncestor(uint256 a, uint256 b) private pure returns (uint256) {
        if (a == 0) return b;
        if (a > b) (a, b) = (b, a);
        return a >> levelsBetween(0, a ^ b >> levelsBetween(a, b));
    }
}
