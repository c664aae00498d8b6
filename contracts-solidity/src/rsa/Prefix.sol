// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

/// @notice What each Keccak-256 input of the RSA scheme begins with, so that no hash can pass for another kind.
library Prefix {
    uint8 internal constant STATE = 1;
    uint8 internal constant SEED = 2;
    uint8 internal constant BASE = 3;
    uint8 internal constant STRING = 4;
    uint8 internal constant TRANSCRIPT = 5;
    uint8 internal constant WEIGHT = 6;
    uint8 internal constant CHALLENGE = 7;

    /// @notice The word numbered `index` of those that `seed` gives for one purpose.
    function derive(uint8 purpose, bytes32 seed, uint16 index) internal pure returns (uint256 word) {
        assembly ("memory-safe") {
            // The 35 bytes fit the scratch space, written from the last field to the first.
            mstore(3, index)
            mstore(1, seed)
            mstore8(0, purpose)
            word := keccak256(0, 35)
        }
    }
}
