// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

import {Calldata} from "../common/Calldata.sol";
import {IRegistry} from "../common/IRegistry.sol";
import {HashAccumulator} from "../hash-tree/HashAccumulator.sol";

/// @notice The twin of `contracts-stylus/probe-hash-tree`. Each function reverts unless its check passes.
contract HashTreeProbe {
    function verifyMember(bytes32 root, uint64 size, bytes32 element, bytes calldata witness) external view {
        (uint256 cursor, uint256 end) = Calldata.bounds(witness);
        require(HashAccumulator.verifyMember(root, size, element, cursor) == end, IRegistry.InvalidProof());
    }

    function verifyNonMember(bytes32 root, uint64 size, bytes32 element, bytes calldata witness) external view {
        (uint256 cursor, uint256 end) = Calldata.bounds(witness);
        require(HashAccumulator.verifyNonMember(root, size, element, cursor) == end, IRegistry.InvalidProof());
    }

    function checkAdd(bytes32 root, uint64 size, bytes32 element, bytes calldata witness, bytes32 next) external view {
        (uint256 cursor, uint256 end) = Calldata.bounds(witness);
        (root, cursor) = HashAccumulator.add(root, size, element, cursor);
        require(root == next && cursor == end, IRegistry.InvalidProof());
    }

    function checkDelete(bytes32 root, uint64 size, bytes32 element, bytes calldata witness, bytes32 next)
        external
        view
    {
        (uint256 cursor, uint256 end) = Calldata.bounds(witness);
        (root, cursor) = HashAccumulator.remove(root, size, element, cursor);
        require(root == next && cursor == end, IRegistry.InvalidProof());
    }

    /// @notice Each link hashes the last digest twice over, here and in `keccak256Chain`.
    function sha256Chain(bytes32 digest, uint64 links, bytes32 last) external view {
        for (uint256 left = links; left != 0;) {
            assembly ("memory-safe") {
                mstore(0, digest)
                mstore(32, digest)
                if iszero(staticcall(gas(), 2, 0, 64, 0, 32)) { revert(0, 0) }
                digest := mload(0)
                left := sub(left, 1)
            }
        }
        require(digest == last, IRegistry.InvalidProof());
    }

    function keccak256Chain(bytes32 digest, uint64 links, bytes32 last) external pure {
        for (uint256 left = links; left != 0;) {
            assembly ("memory-safe") {
                mstore(0, digest)
                mstore(32, digest)
                digest := keccak256(0, 64)
                left := sub(left, 1)
            }
        }
        require(digest == last, IRegistry.InvalidProof());
    }
}
