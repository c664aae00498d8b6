// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

import {Calldata} from "../common/Calldata.sol";
import {IRegistry} from "../common/IRegistry.sol";

/// @notice A leaf that a batch changes, or that a proof reads.
struct Leaf {
    bytes32 position;
    /// @dev Zero if the leaf is new.
    bytes32 before;
    /// @dev Zero if the walk only reads.
    bytes32 next;
}

/// @notice A binary Merkle trie with path compression, and its root before and after a batch.
/// @dev `core/src/compact/trie.rs` explains the witness, and why the walk is sound.
library Trie {
    uint256 private constant LEAF_PREFIX = 0;
    /// @dev The prefix byte 1, with room for the depth after it.
    uint256 private constant BRANCH_PREFIX = 0x0100;
    uint256 private constant LEAF_DEPTH = 256;

    function positionOf(bytes32 id) internal pure returns (bytes32 position) {
        assembly ("memory-safe") {
            mstore(0, id)
            position := keccak256(0, 32)
        }
    }

    function leafHash(bytes32 position, bytes32 recordDigest) internal pure returns (bytes32 node) {
        assembly ("memory-safe") {
            let input := mload(0x40)
            mstore(input, LEAF_PREFIX)
            mstore(add(input, 32), position)
            mstore(add(input, 64), recordDigest)
            node := keccak256(add(input, 31), 65)
        }
    }

    /// @notice The largest subtree that holds `leaves[first..=last]` and has no branch above depth `top`.
    /// @dev Positions must strictly ascend. The caller must compare `end` with the witness's end.
    function subtree(Leaf[] memory leaves, uint256 first, uint256 last, uint256 top, uint256 cursor)
        internal
        pure
        returns (bytes32 before, bytes32 next, uint256 end)
    {
        unchecked {
            bytes32 position = leaves[first].position;
            uint256 depth = LEAF_DEPTH;
            if (first == last) {
                (before, next) = (leaves[first].before, leaves[first].next);
            } else {
                depth = sharedBits(position, leaves[last].position);
                (before, next, cursor) = fork(leaves, first, last, depth, cursor);
            }

            uint256 steps = Calldata.byteAt(cursor++);
            // Only the first branch above new leaves can be new itself.
            if (before == 0 && steps != 0) {
                uint256 parent;
                (parent, before, cursor) = neighbourAt(cursor, position);
                require(parent < depth, IRegistry.InvalidProof());
                (depth, steps) = (parent, steps - 1);
                if (next != 0) next = join(position, depth, next, before);
            }
            end = cursor + 33 * steps;
            (before, next, depth) = climb(before, next, position, depth, cursor, end);
            // Depths only fall, so the last one speaks for all. Below zero they wrap round.
            require(int256(depth) >= int256(top), IRegistry.InvalidProof());
        }
    }

    /// @dev The branch at `depth` where the first and the last leaf part.
    function fork(Leaf[] memory leaves, uint256 first, uint256 last, uint256 depth, uint256 cursor)
        private
        pure
        returns (bytes32 before, bytes32 next, uint256 end)
    {
        unchecked {
            uint256 split = lastOnTheLeft(leaves, first, last, depth);
            (before, next, end) = subtree(leaves, first, split, depth + 1, cursor);
            bytes32 rightBefore;
            bytes32 rightNext;
            (rightBefore, rightNext, end) = subtree(leaves, split + 1, last, depth + 1, end);
            bytes32 position = leaves[first].position;
            // Before the batch, a side that is all new had no branch.
            before = before == 0 || rightBefore == 0 ? before | rightBefore : join(position, depth, before, rightBefore);
            next = join(position, depth, next, rightNext);
        }
    }

    function lastOnTheLeft(Leaf[] memory leaves, uint256 left, uint256 right, uint256 depth)
        private
        pure
        returns (uint256)
    {
        unchecked {
            while (right - left > 1) {
                uint256 middle = (left + right) >> 1;
                if (goesRight(leaves[middle].position, depth)) right = middle;
                else left = middle;
            }
            return left;
        }
    }

    /// @dev The hot loop. Each step is a gap between depths, and a sibling.
    function climb(bytes32 before, bytes32 next, bytes32 position, uint256 depth, uint256 cursor, uint256 end)
        private
        pure
        returns (bytes32, bytes32, uint256)
    {
        assembly ("memory-safe") {
            let input := mload(0x40)
            for {} lt(cursor, end) { cursor := add(cursor, 33) } {
                depth := add(depth, not(byte(0, calldataload(cursor))))
                mstore(input, or(BRANCH_PREFIX, depth))
                mstore(add(input, 32), and(position, not(shr(depth, not(0)))))
                // 64 for the left child and 96 for the right: the position's bit, moved to bit 5.
                let side := or(64, and(shr(250, shl(depth, position)), 32))
                mstore(add(input, xor(side, 32)), calldataload(add(cursor, 1)))
                side := add(input, side)
                mstore(side, before)
                before := keccak256(add(input, 30), 98)
                if next {
                    mstore(side, next)
                    next := keccak256(add(input, 30), 98)
                }
            }
        }
        return (before, next, depth);
    }

    /// @dev The old node beside new leaves, sent opened, and the depth where they part from it.
    function neighbourAt(uint256 cursor, bytes32 position)
        private
        pure
        returns (uint256 parent, bytes32 node, uint256 end)
    {
        unchecked {
            uint256 depth = Calldata.byteAt(cursor++);
            bytes32 prefix = Calldata.wordAt(cursor);
            if (depth == 0) {
                (depth, node) = (LEAF_DEPTH, leafHash(prefix, Calldata.wordAt(cursor + 32)));
            } else {
                uint256 sent = (depth + 7) >> 3;
                prefix &= ~(~bytes32(0) >> 8 * sent);
                cursor += sent;
                node = branchHash(depth, prefix, Calldata.wordAt(cursor), Calldata.wordAt(cursor + 32));
            }
            (parent, end) = (sharedBits(position, prefix), cursor + 64);
            require(parent < depth, IRegistry.InvalidProof());
        }
    }

    /// @dev The branch at `depth`, with `ours` on `position`'s side.
    function join(bytes32 position, uint256 depth, bytes32 ours, bytes32 theirs) private pure returns (bytes32) {
        bytes32 prefix = position & ~(~bytes32(0) >> depth);
        return
            goesRight(position, depth)
                ? branchHash(depth, prefix, theirs, ours)
                : branchHash(depth, prefix, ours, theirs);
    }

    function branchHash(uint256 depth, bytes32 prefix, bytes32 left, bytes32 right)
        private
        pure
        returns (bytes32 node)
    {
        assembly ("memory-safe") {
            let input := mload(0x40)
            mstore(input, or(BRANCH_PREFIX, depth))
            mstore(add(input, 32), prefix)
            mstore(add(input, 64), left)
            mstore(add(input, 96), right)
            node := keccak256(add(input, 30), 98)
        }
    }

    function goesRight(bytes32 position, uint256 depth) private pure returns (bool) {
        return int256(uint256(position) << depth) < 0;
    }

    function sharedBits(bytes32 a, bytes32 b) private pure returns (uint256 bits) {
        assembly ("memory-safe") {
            bits := clz(xor(a, b))
        }
    }
}
