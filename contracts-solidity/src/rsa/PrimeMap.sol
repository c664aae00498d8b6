// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

import {IRegistry} from "../common/IRegistry.sol";
import {Prefix} from "./Prefix.sol";
import {Primality} from "./Primality.sol";

/// @notice Map: one prime of 3k bits for each string.
/// @dev A is the identity on bits 128 to 128 + k of x, and on the other 2k a Hankel matrix, whose entry
/// (row, column) is bit `row + column` of the seed.
library PrimeMap {
    /// @notice The first prime among the candidates for `text`, and how many candidates that took.
    /// @param hints Four bytes for each of the first candidates: a factor of it, or 0 to have it tested.
    /// They change the cost and never the result: one that is wrong, or lies on the prime, is refused.
    function search(uint256 k, bytes32 seed, bytes memory text, bytes calldata hints)
        internal
        view
        returns (uint256 x, uint256 iterations)
    {
        unchecked {
            x = firstCandidate(k, seed, text);
            uint256 dependent = ((1 << k) - 1) << 128;
            uint256 columns = uint256(seed) << 128;
            for (uint256 hinted = hints.length / 4; iterations < hinted;) {
                uint256 factor;
                assembly ("memory-safe") {
                    factor := shr(224, calldataload(add(hints.offset, shl(2, iterations))))
                    // The remainder by 0 is 0, so this leaves 1 for every hint that is wrong.
                    if mod(x, factor) { factor := 1 }
                }
                if (factor < 2) require(factor == 0 && !Primality.passesBailliePsw(x), IRegistry.InvalidProof());
                x ^= step(++iterations, columns, dependent);
            }
            while (!Primality.isPrime(x)) x ^= step(++iterations, columns, dependent);
            ++iterations;
        }
    }

    /// @dev What changes after candidate `count`. A Gray code flips the bit above the count's lowest,
    /// and that bit's column keeps the candidate a solution.
    function step(uint256 count, uint256 columns, uint256 dependent) private pure returns (uint256 change) {
        assembly ("memory-safe") {
            let flipped := shl(1, and(count, sub(0, count)))
            change := xor(flipped, and(div(columns, flipped), dependent))
        }
    }

    function firstCandidate(uint256 k, bytes32 seed, bytes memory text) private pure returns (uint256) {
        unchecked {
            // The digest holds h(s) in the dependent bits, and the first draw in the free ones.
            uint256 top = 1 << (3 * k - 1);
            uint256 x = (uint256(keccak256(abi.encodePacked(Prefix.STRING, seed, text))) & (top - 1)) | top | 1;
            uint256 free = ((x >> (128 + k)) << 128) | (x & type(uint128).max);
            return x ^ ((sumOfColumns(uint256(seed), free) & ((1 << k) - 1)) << 128);
        }
    }

    /// @dev The exclusive or of `seed >> j` for each bit j of `free`, four bits at a time from a table.
    function sumOfColumns(uint256 seed, uint256 free) private pure returns (uint256 sum) {
        assembly ("memory-safe") {
            let table := mload(0x40)
            mstore(table, 0)
            for { let i := 1 } lt(i, 16) { i := add(i, 1) } {
                let shifted := shr(1, mload(add(table, shl(5, shr(1, i)))))
                mstore(add(table, shl(5, i)), xor(shifted, mul(seed, and(i, 1))))
            }
            for { let j := 0 } shr(j, free) { j := add(j, 4) } {
                sum := xor(sum, shr(j, mload(add(table, shl(5, and(shr(j, free), 15))))))
            }
        }
    }
}
