// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

import {Calldata} from "../common/Calldata.sol";
import {IRegistry} from "../common/IRegistry.sol";
import {Edit, HeapTree} from "./HeapTree.sol";

/// @notice The universal accumulator of Camacho, Hevia, Kiwi and Opazo.
/// @dev Each function reads a witness from calldata offset `cursor`, and returns where it ended. The caller
/// must compare that with the witness's end. `size` counts elements: the tree has one node more.
library HashAccumulator {
    uint256 private constant LABEL_PREFIX = 2;

    function emptyRoot() internal view returns (bytes32) {
        return HeapTree.nodeHash(label(0, ~bytes32(0)), 0, 0);
    }

    function verifyMember(bytes32 root, uint256 size, bytes32 element, uint256 cursor)
        internal
        view
        returns (uint256 end)
    {
        unchecked {
            require(element != 0, IRegistry.InvalidProof());
            Edit[3] memory edits;
            edit(edits[0], positionAt(cursor, size), label(element, Calldata.wordAt(cursor + 8)), 0);
            (, end) = edited(root, size, edits, cursor + 40);
        }
    }

    function verifyNonMember(bytes32 root, uint256 size, bytes32 element, uint256 cursor)
        internal
        view
        returns (uint256 end)
    {
        unchecked {
            (uint256 position, bytes32 low, bytes32 high) = gapAt(cursor, size, element);
            Edit[3] memory edits;
            edit(edits[0], position, label(low, high), 0);
            (, end) = edited(root, size, edits, cursor + 72);
        }
    }

    /// @notice (a, b) becomes (a, x), and (x, b) becomes the next leaf.
    function add(bytes32 root, uint256 size, bytes32 element, uint256 cursor) internal view returns (bytes32, uint256) {
        unchecked {
            (uint256 position, bytes32 low, bytes32 high) = gapAt(cursor, size, element);
            Edit[3] memory edits;
            edit(edits[0], position, label(low, high), label(low, element));
            edit(edits[1], size + 2, 0, label(element, high));
            return edited(root, size, edits, cursor + 72);
        }
    }

    /// @notice (a, x) and (x, b) become (a, b), and the last leaf moves into the hole.
    function remove(bytes32 root, uint256 size, bytes32 element, uint256 cursor)
        internal
        view
        returns (bytes32, uint256)
    {
        unchecked {
            (Edit[3] memory edits, bytes32 low, bytes32 high) = neighboursAt(cursor, size, element);
            bool belowIsLast = edits[0].position == size + 1;
            edits[belowIsLast ? 1 : 0].next = label(low, high);
            if (belowIsLast || edits[1].position == size + 1) return edited(root, size, edits, cursor + 80);

            bytes32 moved = Calldata.wordAt(cursor + 80);
            edits[1].next = moved;
            edit(edits[2], size + 1, moved, 0);
            return edited(root, size, edits, cursor + 112);
        }
    }

    /// @notice Deletes `old` and adds `element`, whose new pair fills the hole.
    function replace(bytes32 root, uint256 size, bytes32 old, bytes32 element, uint256 cursor)
        internal
        view
        returns (bytes32, uint256)
    {
        unchecked {
            (Edit[3] memory edits, bytes32 low, bytes32 high) = neighboursAt(cursor, size, old);
            if (low < element && element < high) {
                (edits[0].next, edits[1].next) = (label(low, element), label(element, high));
                return edited(root, size, edits, cursor + 80);
            }
            edits[0].next = label(low, high);
            uint256 position;
            (position, low, high) = gapAt(cursor + 80, size, element);
            // The walk checks one edit a position, so a second one there would go unproved.
            require(position != edits[0].position && position != edits[1].position, IRegistry.InvalidProof());
            edits[1].next = label(element, high);
            edit(edits[2], position, label(low, high), label(low, element));
            return edited(root, size, edits, cursor + 152);
        }
    }

    /// @dev Checks the edits' labels before against `root`, and gives the root with their labels after.
    function edited(bytes32 root, uint256 size, Edit[3] memory edits, uint256 cursor)
        private
        view
        returns (bytes32 next, uint256 end)
    {
        bytes32 before;
        unchecked {
            (before, next, end) = HeapTree.roots(edits, size + 1, cursor);
        }
        require(before == root, IRegistry.InvalidProof());
    }

    function positionAt(uint256 cursor, uint256 size) private pure returns (uint256 position) {
        position = Calldata.numberAt(cursor);
        unchecked {
            // Zero wraps round, and fails too.
            require(position - 1 <= size, IRegistry.InvalidProof());
        }
    }

    function gapAt(uint256 cursor, uint256 size, bytes32 element)
        private
        pure
        returns (uint256 position, bytes32 low, bytes32 high)
    {
        unchecked {
            (position, low, high) =
            (positionAt(cursor, size), Calldata.wordAt(cursor + 8), Calldata.wordAt(cursor + 40));
        }
        // Strictly, so that neither a member nor a sentinel ever lies in a gap.
        require(low < element && element < high, IRegistry.InvalidProof());
    }

    /// @dev The two pairs that hold `element`, as the first two edits.
    function neighboursAt(uint256 cursor, uint256 size, bytes32 element)
        private
        view
        returns (Edit[3] memory edits, bytes32 low, bytes32 high)
    {
        unchecked {
            (low, high) = (Calldata.wordAt(cursor + 8), Calldata.wordAt(cursor + 48));
            edit(edits[0], positionAt(cursor, size), label(low, element), 0);
            edit(edits[1], positionAt(cursor + 40, size), label(element, high), 0);
        }
        require(edits[0].position != edits[1].position, IRegistry.InvalidProof());
    }

    function edit(Edit memory slot, uint256 position, bytes32 before, bytes32 next) private pure {
        (slot.position, slot.before, slot.next) = (position, before, next);
    }

    function label(bytes32 low, bytes32 high) private view returns (bytes32) {
        return HeapTree.hash(LABEL_PREFIX, low, high, 0, 2);
    }
}
